import { prepareWrite } from "../classes/save/write-operations.js";
import { requireAssignment } from "../dispatch/bind-parameters.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import type { Outcome } from "../dispatch/outcome.js";
import { ownWriteOperations, requireExistence } from "../dispatch/own-write.js";
import type { OwnWriteMode } from "../dispatch/write-modes.js";
import { saveModes } from "../dispatch/write-modes.js";
import { quoteValue } from "../errors.js";
import { childrenOf, elementData } from "../imports/engines/item-tree.js";
import { engineNamed } from "../imports/import-engine.js";
import { type CallShape, type ItemNode, isNested, textOf, type Value } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { checkTemplateNames } from "./check-names.js";
import { checkTemplate, templateError } from "./check-template.js";
import { isFields } from "./field-types.js";
import { parseDefinition, readUploadText } from "./parse-template.js";
import { templateSchema } from "./template.js";
import { findTemplateId, loadTemplate, storeTemplate } from "./template-store.js";

const fieldNames = Object.keys(templateSchema.shape);

/** These take a template's own fields, so `Key` is the template's and not the call's. */
const writeTemplate = ownWriteOperations({
  className: "ImportFileTemplate",
  summary: "Check and store a template: a whole one, as a YAML or JSON file or as Definition, or single fields of one.",
  parameterNames: ["ID", "Definition", ...fieldNames],
  prepare(mode, shape) {
    shape.parameters.forEach(requireAssignment);
    return (values, context) => saveTemplate(mode, shape, values, context);
  },
});

async function saveTemplate(
  mode: OwnWriteMode,
  shape: CallShape,
  values: readonly Value[],
  context: CallContext,
): Promise<Outcome> {
  const { session, caller, runtime } = context;
  const { ID, Definition, ...fields } = await givenFields(shape, values);
  const { upload } = caller;
  const origin = upload?.name ?? "The template";
  const text = upload ? await readUploadText(upload) : Definition;
  const whole = typeof text === "string" ? checkTemplate(await parseDefinition(text, origin), origin) : undefined;
  const name = fields.ImportFileTemplate ?? whole?.ImportFileTemplate;
  const id = ID ? Number(ID) : typeof name === "string" ? await findTemplateId(session, name) : undefined;
  requireExistence(mode, id !== undefined, `The template ${quoteValue(String(name))}`);
  const stored = id !== undefined && (!whole || !name) ? await loadTemplate(session, id) : {};
  const base = whole ? { ImportFileTemplate: stored.ImportFileTemplate, ...whole } : stored;
  const template = checkTemplate({ ...base, ...fields }, origin);
  if (template.ImportFileTemplate === undefined)
    throw templateError(origin, ["ImportFileTemplate: a stored template needs a name"]);
  if (template.Engine) engineNamed(template.Engine, runtime);
  await checkTemplateNames(template, origin, context);
  const saved = await storeTemplate(session, { ...template, ImportFileTemplate: template.ImportFileTemplate }, id);
  return { status: saved.status, object: "ImportFileTemplate", objectId: String(saved.id) };
}

/** A blank clears a field. A field that has parts, such as `Source`, is written as YAML or JSON. */
async function givenFields({ parameters }: CallShape, values: readonly Value[]): Promise<Record<string, unknown>> {
  const fields = new Map<string, unknown>();
  for (const [index, parameter] of parameters.entries()) {
    const given = looseName(parameter.name).replace(/^importfiletemplate(\.|(?=id$))/, "");
    const name = ["ID", "Definition", ...fieldNames].find((each) => looseName(each) === given) ?? parameter.name;
    const whole = values[index];
    if (whole === undefined) continue;
    if (isNested(whole)) {
      const isMapItems = given === "importfilemaps";
      fields.set(isMapItems ? "Map" : name, isMapItems ? mapOfItems(whole.element) : elementData(whole.element));
      continue;
    }
    const text = textOf(values[index]) || null;
    const hasParts = text !== null && (name === "Source" || name === "Map" || text.startsWith("["));
    const value = hasParts && name !== "Definition" ? await parseDefinition(text, name) : text;
    const earlier = fields.get(name);
    fields.set(name, earlier && !isFields(earlier) ? [earlier, value].flat() : value);
  }
  if (!/^\d{0,9}$/.test(String(fields.get("ID") ?? "")))
    throw templateError("The template", ["ID: it must be a whole number"]);
  return Object.fromEntries(fields);
}

/** `<ImportFileMaps><ImportFileMapItem>` in a package. */
function mapOfItems(element: ItemNode): Record<string, unknown> {
  const entries = childrenOf(element).map((item) => {
    const { ImportFileMap, ...rule }: Record<string, unknown> = Object(elementData(item));
    return [ImportFileMap, rule];
  });
  return Object.fromEntries(entries);
}

/** An ImportFileMap row is written like any record, and then its template is checked. */
const writeMapEntry = (mode: OwnWriteMode): Operation => ({
  className: "ImportFileMap",
  name: mode,
  summary: "Write one entry of a template's Map.",
  effects: "database",
  async prepare(shape, _target, outer) {
    const write = await prepareWrite(mode, shape, await outer.catalogue.get("ImportFileMap"), outer);
    async function checked<T>(result: T, context: CallContext): Promise<T> {
      const { session } = context;
      const changed = await session.query<{ id: number }>(
        "select distinct import_file_template_id as id from rowgate.import_file_map where age(xmin) <= 0",
      );
      for (const { id } of changed) await checkTemplateNames(await loadTemplate(session, id), "The template", context);
      return result;
    }
    return {
      check: write.check,
      run: async (values, context) => checked(await write.run(values, context), context),
      runMany: async (rows, context) => checked(await write.runMany(rows, context), context),
    };
  },
});

export const templateOperations: readonly Operation[] = [...writeTemplate, ...saveModes.map(writeMapEntry)];
