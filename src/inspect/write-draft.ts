import { lstat, writeFile } from "node:fs/promises";
import { describeError, RowgateError } from "../errors.js";
import { listNames } from "../signatures/names.js";
import type { TemplateDraft } from "./draft-template.js";

/** Refuses a path before a long file is read for nothing. */
export async function checkDraftPath(path: string): Promise<void> {
  if (!/.\.(ya?ml|json)$/i.test(path)) {
    throw new RowgateError("usage", {
      message: `${path} would not be taken for a template file.`,
      hint: "Give --write-template a name that ends in .yaml, .yml or .json.",
    });
  }
  if (await lstat(path).catch(() => undefined)) {
    throw new RowgateError("usage", {
      message: `${path} exists already, and was left as it is.`,
      hint: "Give --write-template another name, or delete that file.",
    });
  }
}

/** Never replaces a file. */
export async function writeDraft(path: string, draft: TemplateDraft): Promise<void> {
  await writeFile(path, /\.json$/i.test(path) ? asJson(draft) : asYaml(draft), { flag: "wx" }).catch((cause) => {
    throw new RowgateError("usage", {
      message: `The template could not be written: ${describeError(cause)}`,
      hint: "Give --write-template a new file in a folder that you can write to.",
      cause,
    });
  });
}

function asJson({ fields, source, entries }: TemplateDraft): string {
  const map = entries.filter(({ isActive }) => isActive).map(({ destination, value }) => [destination, value]);
  const template = { ...fields, Source: source, ...(map.length > 0 && { Map: Object.fromEntries(map) }) };
  return `${JSON.stringify(template, null, 2)}\n`;
}

/** Each entry takes one line, so that it can stand behind a `#`. */
function asYaml({ fields, source, entries, unfilled }: TemplateDraft): string {
  const settings = fieldLines(source).map((line) => `  ${line}`);
  const lines = fieldLines(fields);
  if (fields.Class && !fields.Key)
    lines.push("# Key: [...]  Without a key, a file that comes again adds its rows again.");
  if (settings.length > 0) lines.push("Source:", ...settings);
  if (entries.some(({ isActive }) => !isActive)) {
    lines.push("# Columns match by name. To send one elsewhere, remove its # and put the destination on the left.");
  }
  if (unfilled.length > 0) lines.push(`# Nothing goes to ${listNames(unfilled).replace(/\s/g, " ")}.`);
  if (entries.length > 0) lines.push("Map:");
  for (const { destination, value, isActive } of entries) {
    lines.push(`  ${isActive ? "" : "# "}${yamlValue(destination)}: ${yamlValue(value)}`);
  }
  return `${lines.join("\n")}\n`;
}

function fieldLines(fields: object): string[] {
  return Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}: ${yamlValue(value)}`],
  );
}

/** JSON is YAML, so only plain words go without quotes. */
function yamlValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(yamlValue).join(", ")}]`;
  const isPlain = typeof value === "string" && /^(?!null$)\p{L}([\p{L}\d_ ./-]*[\p{L}\d])?$/iu.test(value);
  return isPlain ? value : JSON.stringify(value);
}
