import { filterSql } from "../classes/search/filters.js";
import { quoteValue, RowgateError } from "../errors.js";
import { sftpAccountFields } from "../inbox/account-fields.js";
import { checkAccount } from "../inbox/accounts.js";
import { mailAccountFields } from "../messages/mail-account-fields.js";
import { describeFileObject } from "../repositories/file-object-type.js";
import { checkService, describeService } from "../services/service-settings.js";
import { checkStatement } from "./check-statement.js";
import { splitEntryKey, storedDocuments } from "./entry-store.js";
import { classFields, credentialFields, type EntryType, filterFields, statementFields } from "./entry-types.js";

export const entryTypes: readonly EntryType[] = [
  {
    name: "Class",
    fields: classFields,
    async check(key, { catalogue }) {
      if (!(await catalogue.get(key)).builtIn) return;
      throw new RowgateError("bad_configuration", {
        message: `${quoteValue(key)} is a built-in class, whose settings are fixed.`,
      });
    },
  },
  { name: "FileObject", holdsSecrets: true, describe: describeFileObject },
  { name: "Credential", holdsSecrets: true, fields: credentialFields },
  { name: "MailAccount", holdsSecrets: true, fields: mailAccountFields },
  { name: "SftpAccount", holdsSecrets: true, fields: sftpAccountFields, check: checkAccount },
  { name: "Service", holdsSecrets: true, describe: describeService, check: checkService },
  { name: "Statement", fields: statementFields, textField: "Sql", check: checkStatement },
  {
    name: "Filter",
    fields: filterFields,
    textField: "Where",
    async check(key, context) {
      const { className, name } = splitEntryKey(key);
      const target = await context.catalogue.get(className);
      await context.session.queryText(
        `select from ${target.relation} t where false and ${await filterSql(target, name, context.catalogue)}`,
      );
    },
  },
  {
    name: "Transform",
    isDocument: true,
    check: (key, { runtime, session, caller }) =>
      runtime.transformer.compile(key, storedDocuments(session, "Transform"), caller.signal),
  },
  {
    name: "Schema",
    isDocument: true,
    check: async (key, { session }) =>
      (await import("../transforms/validate-xsd.js")).checkSchema(key, storedDocuments(session, "Schema")),
  },
];
