import { z } from "zod";
import type { CallContext } from "../dispatch/call-context.js";
import type { Runtime } from "../runtime.js";
import { commaList, flag, name, text } from "../templates/field-types.js";

/** One `ConfigurationType`. */
export interface EntryType {
  readonly name: string;
  /** Its entries are whole XML documents, and not fields. */
  readonly isDocument?: boolean;
  readonly holdsSecrets?: boolean;
  /** For a type whose fields depend on the entry: its schema, and its fields with any shorthand spelt out. */
  describe?(fields: unknown, runtime: Runtime): { schema: z.ZodObject; expanded: unknown };
  readonly fields?: z.ZodObject;
  /** The field that plain text stands for, as in `<Statement>select …</Statement>`. */
  readonly textField?: string;
  /** Throws if the entry, which has just been stored, cannot work. */
  check?(key: string, context: CallContext): Promise<unknown>;
}

export const classFields = z.strictObject({
  Label: name.optional(),
  Key: commaList(name).optional(),
  SearchColumns: commaList(name).optional(),
  HiddenColumns: commaList(name).optional(),
  CreatedDateColumn: name.optional(),
  UpdatedDateColumn: name.optional(),
  ReadOnly: flag.optional(),
  RowByRow: flag.optional(),
});

export const statementFields = z.strictObject({
  Sql: name,
  Summary: name.optional(),
  Effects: z.enum(["read", "database"]).optional(),
});

const credentialNames = [
  "User",
  "Password",
  "PrivateKey",
  "Passphrase",
  "AccessKeyId",
  "SecretAccessKey",
  "SessionToken",
  "Token",
  "Account",
  "AccountKey",
  "SasToken",
  "ConnectionString",
];

export const credentialFields = z.strictObject(
  Object.fromEntries(credentialNames.map((each) => [each, text.optional()])),
);

export const filterFields = z.strictObject({ Where: name });

export type ClassSettings = z.output<typeof classFields>;
export type StatementSettings = z.output<typeof statementFields>;
export type FilterSettings = z.output<typeof filterFields>;
