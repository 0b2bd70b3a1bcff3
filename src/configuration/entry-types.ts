import { z } from "zod";
import type { CallContext } from "../dispatch/call-context.js";
import { commaList, flag, name } from "../templates/field-types.js";

/** One `ConfigurationType`. */
export interface EntryType {
  readonly name: string;
  /** Its fields. Absent for a type whose entries are whole XML documents. */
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
  ReadOnly: flag.optional(),
  RowByRow: flag.optional(),
});

export const statementFields = z.strictObject({
  Sql: name,
  Summary: name.optional(),
  Effects: z.enum(["read", "database"]).optional(),
});

export const filterFields = z.strictObject({ Where: name });

export type ClassSettings = z.output<typeof classFields>;
export type StatementSettings = z.output<typeof statementFields>;
export type FilterSettings = z.output<typeof filterFields>;
