import { quoteValue } from "../../errors.js";
import type { ByteSource, ReadContext, RowBatch, SourceRow } from "../../formats/file-format.js";
import { readElementGroups, type SelectedElement } from "../../formats/xml/elements.js";
import type { ItemNode } from "../../signatures/call.js";
import { ColumnProfiler } from "../../values/column-profile.js";
import { childrenOf, isItem, largestItem, toItemNode } from "./item-tree.js";

/** Each top-level item is a row of one cell, which holds it as JSON. Fields are profiled as `ContactItem.Born`. */
export async function* readItems(
  source: ByteSource,
  reading: ReadContext,
  keepsInnerXml: boolean,
): AsyncIterable<RowBatch> {
  const { settings, signal, warn, decide } = reading;
  const fields = new Map<string, ColumnProfiler>();
  const table = { columns: ["Item"], fields };
  const groups = readElementGroups(source, {
    settings,
    signal,
    warn,
    onEncoding: (Encoding) => decide({ Format: "xml", Encoding }),
    select: (path, start) => (path.length === 1 ? isItem(start) : !start.name.endsWith("Collection")),
    maxElementSize: largestItem,
    withXml: keepsInnerXml,
  });
  for await (const group of groups) yield { table, rows: group.map((selected) => toRow(selected, fields)) };
}

function toRow({ element, xml }: SelectedElement, fields: Map<string, ColumnProfiler>): SourceRow {
  const given = element.attributes.get("SourceLine") ?? "";
  const line = /^[1-9]\d{0,8}$/.test(given) ? Number(given) : element.line;
  const node = xml === undefined ? toItemNode(element) : withInnerXml(toItemNode(element), xml);
  const cells = [JSON.stringify(node)];
  if (!isItem(node)) {
    return {
      line,
      cells,
      problem: `${quoteValue(`<${element.name}>`)} is not an item. Write a record as <${element.name}Item>.`,
    };
  }
  profile(node, line, fields);
  return { line, cells };
}

function profile(node: ItemNode, line: number, fields: Map<string, ColumnProfiler>): void {
  const add = (name: string, text: string): void => {
    const key = `${node.name}.${name}`;
    const profiler = fields.get(key) ?? new ColumnProfiler();
    fields.set(key, profiler);
    profiler.add(text, line);
  };
  for (const [name, text] of Object.entries(node.attributes ?? {})) add(name, text);
  for (const child of childrenOf(node)) {
    if (typeof child.content === "string" && !child.attributes) add(child.name, child.content);
    else profile(child, line, fields);
  }
}

/** A stylesheet or a schema written directly inside `ConfigurationXml` needs its prefixes, so its own text is kept. */
function withInnerXml(item: ItemNode, itemXml: string): ItemNode {
  const xml = /<ConfigurationXml[^>]*>([\s\S]*)<\/ConfigurationXml>/.exec(itemXml)?.[1]?.trim();
  if (xml === undefined) return item;
  const content = childrenOf(item).map((child) =>
    child.name === "ConfigurationXml" && childrenOf(child).length === 1 ? { ...child, xml } : child,
  );
  return { ...item, content };
}
