import type { RowSet } from "../dispatch/reply.js";
import { displayText } from "./display-value.js";
import { fieldElement, toXmlName, xmlDeclaration, xsiNamespace } from "./xml-text.js";

/** `<ContactCollection><ContactItem>…`, or the item alone for a single record. */
export async function* writeXml({ className, columns, batches, page }: RowSet): AsyncIterable<string> {
  const item = `${toXmlName(className)}Item`;
  const collection = `${toXmlName(className)}Collection`;
  const fields = columns.map(({ name, type }) => ({ xmlName: toXmlName(name), type }));
  yield xmlDeclaration;
  const counted = page?.count === undefined ? "" : ` RecordCount="${page.count}"`;
  if (page) yield `<${collection} ${xsiNamespace}${counted} RecordStart="${page.start}">\n`;
  for await (const rows of batches) {
    let text = "";
    for (const row of rows) {
      const elements = fields.map(({ xmlName, type }, index) => {
        const value = row[index] ?? null;
        return fieldElement(xmlName, value === null ? null : displayText(type, value));
      });
      text += `<${item}${page ? "" : ` ${xsiNamespace}`}>${elements.join("")}</${item}>\n`;
    }
    yield text;
  }
  if (page) yield `</${collection}>\n`;
}
