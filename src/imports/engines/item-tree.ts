import { RowgateError } from "../../errors.js";
import { bufferSource } from "../../formats/byte-source.js";
import type { XmlElement } from "../../formats/xml/elements.js";
import { fromXmlName } from "../../output/xml-text.js";
import type { ItemNode } from "../../signatures/call.js";

/** Room for an attachment of about 24 MB. */
export const largestItem = 32_000_000;

export const isItem = ({ name }: Pick<ItemNode, "name">): boolean => /.Item$/.test(name);

export const classOfItem = ({ name }: Pick<ItemNode, "name">): string => name.slice(0, -"Item".length);

export function childrenOf({ content }: ItemNode): readonly ItemNode[] {
  return typeof content === "string" || content === null ? [] : content;
}

/** An element as the import framework keeps it. A field with `Encoding="Base64"` is decoded, but for a file's `Content`. */
export function toItemNode({ name, attributes, children, text, nil }: XmlElement): ItemNode {
  const isEncoded = attributes.get("Encoding") === "Base64";
  const ownText = isEncoded && name !== "Content" ? Buffer.from(text, "base64").toString() : text;
  const content = children.length > 0 ? children.map(toItemNode) : nil ? null : ownText;
  const node = { name: name.includes("_x") ? fromXmlName(name) : name, content };
  return attributes.size === 0 || isEncoded ? node : { ...node, attributes: Object.fromEntries(attributes) };
}

/** An element as plain data: attributes and children are fields, and a repeated child is a list. */
export function elementData(node: ItemNode, textField = "Value"): unknown {
  const children = childrenOf(node);
  if (children.length === 0 && !node.attributes) return node.content;
  const fields = new Map<string, unknown>(Object.entries(node.attributes ?? {}));
  if (typeof node.content === "string" && node.content !== "") fields.set(textField, node.content);
  for (const child of children) {
    const data = elementData(child);
    fields.set(child.name, fields.has(child.name) ? [fields.get(child.name), data].flat() : data);
  }
  return Object.fromEntries(fields);
}

/** The root element of a small document. */
export async function parseXmlText(text: string, origin: string): Promise<ItemNode> {
  const { readElements } = await import("../../formats/xml/elements.js");
  const options = { settings: { Encoding: "utf-8" }, select: () => true, maxElementSize: largestItem };
  let root: ItemNode | undefined;
  for await (const { element } of readElements(bufferSource(origin, Buffer.from(text.trim())), options))
    root = toItemNode(element);
  if (root) return root;
  throw new RowgateError("file_broken", { message: `${origin} has no XML element.` });
}
