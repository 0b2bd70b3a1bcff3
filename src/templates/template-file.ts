import { existsSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { readSetupText } from "../packages/package-folder.js";
import { parseTemplate } from "./parse-template.js";
import type { Template } from "./template.js";

interface TemplateFile {
  readonly text: string;
  readonly template: Template;
  /** The stylesheets and schemas beside it that it names, and those that they name in turn, each before its users. */
  readonly documents: Record<string, string>;
}

export async function readTemplateFile(path: string): Promise<TemplateFile> {
  const text = await readSetupText(path);
  const template = await parseTemplate(text, path);
  const documents = new Map<string, string>();
  const seen = new Set<string>();

  async function gather(name: string | undefined): Promise<void> {
    if (name === undefined || seen.has(name) || !existsSync(join(dirname(path), name))) return;
    seen.add(name);
    const content = await readSetupText(join(dirname(path), name));
    for (const [, , named = ""] of content.matchAll(
      /<[\w:]*(?:import|include|redefine)\b[^>]*?\b(?:href|schemaLocation)\s*=\s*(["'])(.*?)\1/g,
    )) {
      const inner = posix.join(posix.dirname(name), named);
      if (/\.(xslt?|xsd)$/i.test(named) && !/^(\.\.|\/)|:/.test(inner) && !named.startsWith("/")) await gather(inner);
    }
    documents.set(name, content);
  }

  await gather(template.Transform);
  await gather(template.Validator);
  return { text, template, documents: Object.fromEntries(documents) };
}
