import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { looseName } from "../signatures/names.js";
import { parameterTypes } from "./bound-statement.js";
import { splitEntryKey } from "./entry-store.js";
import { splitSql } from "./split-sql.js";

/** What an SQL command that can run in a transaction starts with. */
const commandWords = new Set(
  `alter analyze call close cluster comment copy create declare delete do drop explain fetch grant import insert lock merge move
   notify reassign refresh reindex reset revoke security select set show table truncate update values with`.split(
    /\s+/,
  ),
);

/** Has PostgreSQL read only the first of a statement's parts, since the others may need what that one does. */
export async function checkStatement(key: string, { catalogue, session }: CallContext): Promise<void> {
  splitEntryKey(key);
  const entry = (await catalogue.configuration()).Statement.find((each) => looseName(each.key) === looseName(key));
  const parts = splitSql(entry?.settings.Sql ?? "");
  const [first] = parts;
  if (!first) throw new RowgateError("bad_configuration", { message: `The Statement ${key} has no SQL.` });
  await parameterTypes(first, session);
  const unknown = parts.find(({ words: [start = ""] }) => !commandWords.has(start))?.words[0];
  if (unknown !== undefined) {
    throw new RowgateError("bad_configuration", {
      message: `The Statement ${key} has ${quoteValue(unknown)} where an SQL command that can run in a transaction should start.`,
    });
  }
}
