import { entryTypeNamed, nodeText, readFields, sealedPrefix } from "../configuration/entry-content.js";
import type { CallContext } from "../dispatch/call-context.js";
import { childrenOf, parseXmlText } from "../imports/engines/item-tree.js";
import { fieldElement } from "../output/xml-text.js";
import { sealText } from "../secrets/entry-secrets.js";
import { splitSecrets } from "../secrets/secret-fields.js";
import { looseName } from "../signatures/names.js";

const commentOrEntry =
  /<!\[CDATA\[[\s\S]*?\]\]>|(<!--[\s\S]*?-->)|(<ConfigurationEntryItem\b(?:[^>"']|"[^"]*"|'[^']*')*?(?:\/>|>[\s\S]*?<\/ConfigurationEntryItem\s*>))/g;

/** The setup document as it may be stored: each entry that holds a secret is sealed, and comments, which might, are gone. Lines stay put. */
export async function sealSetup(text: string, context: CallContext): Promise<string> {
  const replacements = new Map<string, string>();
  for (const [whole, comment, item] of text.matchAll(commentOrEntry)) {
    const replacement = comment ? "" : item && (await sealedItem(item, context));
    if (replacement !== undefined) replacements.set(whole, replacement + "\n".repeat(whole.split("\n").length - 1));
  }
  return text.replace(commentOrEntry, (whole) => replacements.get(whole) ?? whole);
}

async function sealedItem(xml: string, context: CallContext): Promise<string | undefined> {
  const item = await parseXmlText(xml, "A ConfigurationEntryItem");
  const fields = new Map([
    ...Object.entries(item.attributes ?? {}).map(([name, value]) => [looseName(name), value] as const),
    ...childrenOf(item).map((child) => [looseName(child.name), child.content === null ? "" : nodeText(child)] as const),
  ]);
  const [typeName, key] = [fields.get("configurationtype"), fields.get("configurationkey")];
  const content = fields.get("configurationxml") || fields.get("configurationjson");
  const type = typeName ? entryTypeNamed(typeName) : undefined;
  if (!type?.holdsSecrets || !key || !content) return undefined;
  const settings = await readFields(content, type, key, context);
  if (Object.keys(splitSecrets(settings).secrets).length === 0) return undefined;
  const sealed = sealedPrefix + (await sealText(JSON.stringify(settings), type.name, key, context));
  const parts = { ConfigurationType: type.name, ConfigurationKey: key, ConfigurationJson: sealed };
  const elements = Object.entries(parts).map(([name, value]) => fieldElement(name, value));
  return `<ConfigurationEntryItem>${elements.join("")}</ConfigurationEntryItem>`;
}
