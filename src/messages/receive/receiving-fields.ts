import { z } from "zod";
import { looseName } from "../../signatures/names.js";
import { commaList, flag, looseChoice, name, wholeNumber } from "../../templates/field-types.js";
import { parseAddresses } from "../addresses.js";

const sender = name.refine(
  (given) => given === "*" || (!given.includes("<") && parseAddresses(given)?.length === 1),
  "it must be an address, *@domain or *",
);

export function isBindBySubject(statement: string): boolean {
  return looseName(statement) === "bindbysubject";
}

/** The fields of a Pop3 or Imap account. None has a default here, which an Smtp account would be stored with. */
export const receivingFields = {
  Folder: name.optional(),
  LeaveOnServer: flag.optional(),
  MaxMegabytes: wholeNumber.min(1).max(250, "it is more than 250").optional(),

  Permission: name.pipe(z.string().regex(/^[^/*?]+\/[^/*?]+$/, "it must be Class/Operation")).optional(),

  MessageStatement: name
    .refine(
      (given) => isBindBySubject(given) || given.includes("/"),
      "it must be BindBySubject, or a query's signature",
    )
    .optional(),
  SearchClasses: commaList(name).optional(),
  DefaultObject: name.optional(),
  DefaultObjectID: name.optional(),
  BindAttachmentsToMessage: flag.optional(),

  Template: name.optional(),
  Pattern: name.optional(),
  Senders: commaList(sender).optional(),
  Duplicates: looseChoice(["Last", "Any", "Allow"]).optional(),
};

type Fields = z.output<z.ZodObject<typeof receivingFields>> & { Type: string };

/** Refuses a field that would be ignored, or that is unsafe without another. */
export function checkReceivingFields(fields: Fields, context: z.RefinementCtx): void {
  type Field = keyof typeof receivingFields;
  const has = (field: Field): boolean => fields[field] !== undefined;
  const refuse = (field: Field, message: string): void => context.addIssue({ code: "custom", path: [field], message });
  if (fields.Type === "Smtp") {
    for (const field of (Object.keys(receivingFields) as Field[]).filter(has))
      refuse(field, "it is for a Pop3 or Imap account");
    return;
  }
  if (fields.Type === "Pop3" && has("Folder")) refuse("Folder", "POP3 has no folders");
  if (has("DefaultObject") !== has("DefaultObjectID"))
    refuse("DefaultObject", "it and DefaultObjectID must be given together");
  if (fields.MessageStatement && isBindBySubject(fields.MessageStatement) !== has("SearchClasses"))
    refuse("SearchClasses", "BindBySubject needs it, and no other MessageStatement takes it");
  if (!has("Template")) {
    for (const field of (["Pattern", "Senders", "Duplicates"] as const).filter(has))
      refuse(field, "it needs a Template");
    return;
  }
  if (!has("Pattern")) refuse("Pattern", "a Template needs it, such as *.csv");
  if (!has("Senders") && !has("Permission"))
    refuse("Senders", "a Template needs it or Permission, or anyone could have a file imported");
}
