import { parse } from "node:path";
import { openAttachment, storeAttachment } from "../attachments/attachment-store.js";
import { storedDocuments } from "../configuration/entry-store.js";
import { unknownParameter } from "../dispatch/bind-parameters.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { ByteSource } from "../formats/file-format.js";
import type { RunRequest } from "../runs/run.js";
import { updateRun } from "../runs/run-store.js";
import { looseName } from "../signatures/names.js";
import type { Template } from "../templates/template.js";
import type { Stylesheet } from "../transforms/stylesheet.js";
import type { ImportSource } from "./import-source.js";
import type { ProblemList } from "./problem-list.js";

/** Lists what the template's Validator, if it has one, finds wrong with the original. */
export async function applyValidator(
  file: ImportSource,
  problems: ProblemList,
  { session, runtime }: CallContext,
): Promise<void> {
  const { Validator } = file.template;
  if (Validator === undefined) return;
  const { validateAgainstSchema } = await import("../transforms/validate-xsd.js");
  const documents = storedDocuments(session, "Schema", file.run.request.documents);
  const { plugins, settings } = runtime;
  for await (const found of validateAgainstSchema(
    file.watched(),
    file.reading(),
    plugins.formats,
    Validator,
    documents,
    settings.transformSeconds,
  )) {
    await problems.add(
      found.map(({ line, message }) => ({
        Sheet: null,
        Line: line,
        Problem: line === null ? message : `Line ${line}: ${message}`,
      })),
    );
  }
}

/** Compiles the template's Transform, and refuses any of the call's further parameters that it does not declare. */
export async function stylesheetFor(
  { Transform }: Template,
  request: RunRequest,
  ownNames: readonly string[],
  context: CallContext,
): Promise<Stylesheet | undefined> {
  const { session, runtime, caller } = context;
  const stylesheet = Transform
    ? await runtime.transformer.compile(
        Transform,
        storedDocuments(session, "Transform", request.documents),
        caller.signal,
      )
    : undefined;
  const known = [...ownNames, ...(stylesheet?.parameterNames ?? [])];
  const unknown = Object.keys(request.parameters ?? {}).find(
    (name) => !known.some((each) => looseName(each) === looseName(name)),
  );
  if (unknown !== undefined) throw unknownParameter("This import", unknown, known);
  return stylesheet;
}

/** Keeps what the template's Transform, if it has one, makes of the original. It is kept even if it cannot be imported. */
export async function applyTransform(file: ImportSource, context: CallContext): Promise<ByteSource | undefined> {
  const { session, runtime, caller } = context;
  const { run, original, template } = file;
  const stylesheet = await stylesheetFor(template, { ...run.request, parameters: {} }, [], context);
  if (!stylesheet) return undefined;
  const { transformFile } = await import("../transforms/transform-file.js");
  const parameters = { ImportFileID: String(run.id), FileName: original.name, ...run.request.parameters };
  const content = transformFile(
    file.watched(),
    file.reading(),
    runtime.plugins.formats,
    runtime.transformer,
    stylesheet,
    parameters,
  );
  return session.atomically(async () => {
    const id = await storeAttachment(
      session,
      { name: `${parse(original.name).name}.transformed.xml`, content },
      { ...caller, onProgress: undefined },
    );
    await updateRun(session, run, { post_transform_id: id });
    if (run.transformedId !== null)
      await session.query("delete from rowgate.attachment where attachment_id = $1", [run.transformedId]);
    return openAttachment(session, id);
  });
}
