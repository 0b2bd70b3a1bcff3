// `npm run reference`: writes docs/reference.md from the declarations of operations and settings.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { builtInOperations } from "../dist/built-in-operations.js";
import { entryTypes } from "../dist/configuration/built-in-entry-types.js";
import { optionsSchema } from "../dist/library/engine-options.js";
import { builtInRepositoryTypes } from "../dist/repositories/built-in-types.js";
import { httpService } from "../dist/services/http-service.js";
import { serviceFields } from "../dist/services/service-fields.js";
import { sourceSchema, templateSchema } from "../dist/templates/template.js";

const entryPages = {
  MailAccount: "messages.md#accounts",
  SftpAccount: "sftp-inbox.md#accounts",
  Credential: "file-objects.md",
};
const typeNames = {
  string: "text",
  integer: "whole number",
  boolean: "true or false",
  array: "list",
  object: "fields",
};

const untypedFields = { log: "function", Quota: "size, such as 500MB" };

const jsonSchemaOf = (schema, io) => z.toJSONSchema(schema, { io, unrepresentable: "any" });
const code = (text) => `\`${text}\``;
const table = (header, rows) =>
  [header, ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .toSpliced(1, 0, `${"|---".repeat(header.length)}|`)
    .join("\n");

function describeType({ type, enum: choices, properties, anyOf = [] }) {
  if (choices) return choices.map(code).join(", ");
  if (properties) return `fields: ${Object.keys(properties).map(code).join(", ")}`;
  const only = type ?? anyOf[0]?.type;
  return typeNames[only] ?? only ?? "text";
}

/** Fields are given as text, so their types are those that they are read as. */
function fieldsOf(schema) {
  const { properties: given = {}, required = [] } = jsonSchemaOf(schema, "input");
  const read = jsonSchemaOf(schema, "output").properties;
  return Object.entries(given).map(([name, { description = "", default: stated }]) => {
    const fallback = stated ?? read[name].default;
    const absent = required.includes(name) ? "required" : fallback === undefined ? "" : code(JSON.stringify(fallback));
    return [code(name), untypedFields[name] ?? describeType(read[name]), absent, description];
  });
}

/** `earlier` has the fields of the operations before it, which it does not list again where it shares many. */
function operationSection(operation, earlier) {
  const { className = "{Class}", name, aliases = [], summary, parameters, parameterNames = [] } = operation;
  const title = `${className}/${name}`;
  const notes = [
    ...aliases.map((alias) => `Also called ${code(alias)}.`),
    ...(operation.takesFile ? ["Takes a file."] : []),
  ];
  const fields = parameters ? fieldsOf(parameters) : [];
  const overlaps = [...earlier].map(([other, theirs]) => [
    other,
    fields.filter((field) => theirs.includes(field.join())),
  ]);
  const [like, shared = []] =
    overlaps.filter(([, same]) => same.length >= 5).sort((a, b) => b[1].length - a[1].length)[0] ?? [];
  if (like) notes.push(`${shared.map(([each]) => each).join(", ")} are as for ${code(like)}.`);
  if (!parameters && parameterNames.length > 0) notes.push(`Takes ${parameterNames.map(code).join(", ")}.`);
  const own = fields.filter((field) => !shared.includes(field));
  earlier.set(
    title,
    fields.map((field) => field.join()),
  );
  return [
    `### ${title}`,
    [summary, ...notes].join(" "),
    ...(own.length > 0 ? [table(["Parameter", "Type", "Default", "Means"], own)] : []),
  ];
}

function settingSection(title, page, schema) {
  const fields = fieldsOf(schema).map((field) => field.slice(0, 3));
  return [`### ${title}`, `See [${page.replace(/#.*/, "")}](${page}).`, table(["Field", "Type", "Default"], fields)];
}

export function referenceText() {
  const earlier = new Map();
  const operations = builtInOperations.toSorted((a, b) => (a.className ?? "").localeCompare(b.className ?? "", "en"));
  const parts = [
    "# Reference",
    "`npm run reference` writes this page from the code. A server's `/openapi.json` adds your own classes, statements, services and plug-ins.",
    "## Operations",
    "Every class has the `{Class}` operations, which also take its [columns](classes.md).",
    ...operations.flatMap((operation) => operationSection(operation, earlier)),
    "## Settings",
    "A default that depends on other fields is on the page that each section names.",
    ...settingSection("rowgate.config.mjs and createEngine", "command-line.md#settings", optionsSchema),
    ...settingSection("ImportFileTemplate", "templates.md", templateSchema),
    ...settingSection("Source", "reading-files.md", sourceSchema),
    ...entryTypes.flatMap(({ name, fields }) =>
      fields ? settingSection(name, entryPages[name] ?? "configuration.md", fields) : [],
    ),
    ...settingSection("Service", "services.md", serviceFields),
    ...settingSection("Service of the type Http", "services.md#the-http-type", httpService.fields),
    ...builtInRepositoryTypes("").flatMap(({ name, fields }) =>
      settingSection(`FileObject of the type ${name}`, "file-objects.md", fields),
    ),
  ];
  return `${parts.join("\n\n")}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(new URL("../docs/reference.md", import.meta.url), referenceText());
