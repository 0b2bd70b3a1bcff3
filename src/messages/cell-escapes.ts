import { quoteValue, RowgateError } from "../errors.js";
import { escapeMarkup } from "../output/xml-text.js";
import type { CallShape } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { parseAddresses } from "./addresses.js";

/** Makes a row's or a record's value safe to stand in a field of a mail. Throws where it cannot be. */
export type Escape = (text: string) => string;

export function escapeFor(field: string): Escape | undefined {
  const name = looseName(field);
  if (name === "bodyhtml") return escapeMarkup;
  return ["toaddress", "ccaddress", "bccaddress"].includes(name) ? (text) => addressPart(text, field) : undefined;
}

/** For a parameter of a call whose placeholders are about to be filled. */
export function cellEscapeOf({ className, operation }: CallShape, parameter: string): Escape | undefined {
  const isSend = /^(rowgate\.)?message$/.test(looseName(className)) && looseName(operation) === "send";
  return isSend ? escapeFor(parameter) : undefined;
}

/** A value is one address, or else a part of a name, as in `{Name} <{Email}>`. */
function addressPart(text: string, field: string): string {
  if (!text.includes("@")) return text.replace(/[",;<>\\\p{Cc}]+ ?/gu, " ");
  if (parseAddresses(text)?.length === 1) return text.trim();
  throw new RowgateError("bad_value", {
    message: `${field}: the value ${quoteValue(text)} is not one mail address.`,
    hint: "Correct it. A value from a row cannot name several recipients.",
  });
}
