import { existsSync } from "node:fs";
import { basename } from "node:path";
import type { FileInput } from "../dispatch/file-input.js";
import { encodedField, fieldElement } from "../output/xml-text.js";
import { inlineFiles, openPackage } from "../packages/package-folder.js";
import { templateError } from "../templates/check-template.js";
import { readTemplateFile } from "../templates/template-file.js";

/** The setup document for a path, with its files inlined. Nothing when `source` is a package's name. */
export async function setupDocumentOf(source: string): Promise<FileInput | undefined> {
  if (/\.(ya?ml|json)$/i.test(source)) return templatePackage(source);
  if (!/[\\/]|\.xml$/i.test(source) && !existsSync(source)) return undefined;
  const { setupFile } = await openPackage(source);
  return { name: basename(setupFile), content: await inlineFiles(setupFile) };
}

/** A template's file, with the stylesheets and schemas that it names, is a package of the template's name. */
async function templatePackage(path: string): Promise<FileInput> {
  const { text, template, documents } = await readTemplateFile(path);
  if (!template.ImportFileTemplate) throw templateError(path, ["ImportFileTemplate: a stored template needs a name"]);
  const entries = Object.entries(documents).map(([name, content]) => {
    const type = name === template.Validator || /\.xsd$/i.test(name) ? "Schema" : "Transform";
    const fields =
      fieldElement("ConfigurationType", type) +
      fieldElement("ConfigurationKey", name) +
      encodedField("ConfigurationXml", content);
    return `<ConfigurationEntryItem>${fields}</ConfigurationEntryItem>`;
  });
  const items = [...entries, `<ImportFileTemplateItem>${encodedField("Definition", text)}</ImportFileTemplateItem>`];
  return {
    name: `Setup.${template.ImportFileTemplate}.xml`,
    content: `<ImportCollection>\n${items.join("\n")}\n</ImportCollection>\n`,
  };
}
