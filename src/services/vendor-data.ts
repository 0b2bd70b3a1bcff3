import { isLosslessNumber, parse } from "lossless-json";
import { describeError, RowgateError } from "../errors.js";
import { bufferSource } from "../formats/byte-source.js";
import { decodeText } from "../formats/text/decode-text.js";
import { elementData, parseXmlText } from "../imports/engines/item-tree.js";
import { fieldElement, toXmlName, xmlDeclaration, xsiNamespace } from "../output/xml-text.js";
import type { Fields } from "./service-signatures.js";

export type DataKind = "Xml" | "Json" | "Form" | "File";

/** By what it says it is, else by its first character. */
export function kindOf(body: Buffer, mediaType = ""): DataKind {
  const start = body.toString("utf8", 0, 100).trimStart()[0];
  if (/[/+]json\b/i.test(mediaType)) return "Json";
  if (/[/+]xml\b/i.test(mediaType) || start === "<") return "Xml";
  if (/text\/csv/i.test(mediaType)) return "File";
  if (start === "{" || start === "[") return "Json";
  return /x-www-form-urlencoded/i.test(mediaType) ? "Form" : "File";
}

export async function textOfData(body: Buffer, isXml: boolean, origin: string): Promise<string> {
  let text = "";
  for await (const piece of decodeText(bufferSource(origin, body), { isXml })) text += piece;
  return text;
}

/** What a vendor sent, as plain data. No number passes through a float that cannot hold it. */
export async function parseData(body: Buffer, kind: DataKind, origin: string): Promise<unknown> {
  if (body.length === 0) return null;
  const text = await textOfData(body, kind === "Xml", origin);
  if (kind === "Xml") return elementData(await parseXmlText(text, origin));
  if (kind === "Form") return Object.fromEntries(new URLSearchParams(text));
  if (kind === "File") return text;
  try {
    return parse(text, (_name, value) =>
      isLosslessNumber(value) && String(Number(value.value)) === value.value ? Number(value.value) : value,
    );
  } catch (error) {
    throw new RowgateError("file_broken", { message: `${origin} is not JSON: ${describeError(error)}.` });
  }
}

const isNested = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !isLosslessNumber(value);

/** Each value by its path, such as `Order.Status`. */
export function flatFields(data: unknown, prefix = ""): Fields {
  const entries = Object.entries(isNested(data) ? data : {}).flatMap(([name, value]) =>
    isNested(value)
      ? Object.entries(flatFields(value, `${prefix}${name}.`))
      : [[prefix + name, value === null ? null : String(value)]],
  );
  return Object.fromEntries(entries);
}

/** JSON or a form as a file that a template can read: `Reply/Item` for the object, or for each member of a list. */
export function dataAsXml(data: unknown): Buffer {
  const element = (name: string, value: unknown): string => {
    if (Array.isArray(value))
      return value.map((member) => element(name, Array.isArray(member) ? { Item: member } : member)).join("\n");
    if (!isNested(value)) return fieldElement(name, value === null ? null : String(value));
    return `<${name}>${Object.entries(value)
      .map(([each, member]) => element(toXmlName(each) || "_", member))
      .join("")}</${name}>`;
  };
  return Buffer.from(`${xmlDeclaration}<Reply ${xsiNamespace}>\n${element("Item", data ?? [])}\n</Reply>\n`);
}
