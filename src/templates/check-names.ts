import { findReference } from "../classes/class-definition.js";
import { writtenColumn } from "../classes/save/bind-write.js";
import { parseKey } from "../classes/save/record-key.js";
import { requireEntry } from "../configuration/entry-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import { recordDestinations } from "../imports/plan/plan-record-writes.js";
import { splitPlace } from "../repositories/file-objects.js";
import { closingSignatures } from "../runs/closing-signatures.js";
import type { CallShape } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { shapeOf } from "../signatures/parse-signature.js";
import { parseSignaturePattern, parseTextPattern } from "../signatures/substitution.js";
import { templateError } from "./check-template.js";
import type { Template } from "./template.js";

type Check = readonly [field: string, check: (context: CallContext) => Promise<unknown>];

/** Refuses a template that names a class, a column, an operation or a stored document that is not there. */
export async function checkTemplateNames(template: Template, origin: string, context: CallContext): Promise<void> {
  const { Signature, Transform, Validator, Credential, ReportTo, Allow = [] } = template;
  const checks = [...(await rowCallChecks(template, context)), ...closingChecks(template)];
  if (Signature) checks.push(signatureCheck("Signature", Signature));
  if (Transform) checks.push(["Transform", ({ session }) => requireEntry(session, "Transform", Transform)]);
  if (Validator) checks.push(["Validator", ({ session }) => requireEntry(session, "Schema", Validator)]);
  if (Credential) checks.push(["Credential", ({ session }) => requireEntry(session, "Credential", Credential)]);
  if (ReportTo) checks.push(["ReportTo", (own) => requireFileObject(splitPlace(ReportTo).name, own)]);
  for (const pattern of Allow) checks.push(["Allow", (own) => checkAllowPattern(pattern, own)]);
  await runChecks(checks, origin, context);
}

/** A closing signature that cannot be called must not wait to be found until every row has run. */
export function checkClosingNames(template: Template, context: CallContext): Promise<void> {
  return runChecks(closingChecks(template), "The template", context);
}

/** Throws if the class or the operation of a pattern such as `Contact/Save` is not there. */
async function checkAllowPattern(pattern: string, context: CallContext): Promise<void> {
  const [className = "*", operation = "*"] = pattern.split("/").map((name) => name.trim());
  const { dispatcher } = context.runtime;
  if (className === "*") return;
  if (operation !== "*") await dispatcher.resolve({ className, operation }, context);
  else if ((await dispatcher.operationsOf(className, context)).names.length === 0)
    throw await context.catalogue.unknownClass(className);
}

async function requireFileObject(name: string, { session }: CallContext): Promise<void> {
  if (looseName(name) !== "database") await requireEntry(session, "FileObject", name);
}

async function runChecks(checks: readonly Check[], origin: string, outer: CallContext): Promise<void> {
  const context = { ...outer, restrictions: [], prepared: new Map() };
  const problems: string[] = [];
  for (const [field, check] of checks) {
    await check(context).catch((error) => {
      if (!(error instanceof RowgateError) || error.code === "database_unavailable") throw error;
      problems.push(`${field}: ${describeError(error)}`);
    });
  }
  if (problems.length > 0) throw templateError(origin, problems);
}

function shapeCheck(field: string, shape: CallShape): Check {
  return [field, (context) => context.runtime.dispatcher.prepare(shape, context)];
}

function signatureCheck(field: string, signature: string): Check {
  return shapeCheck(field, shapeOf(parseSignaturePattern(signature)));
}

function closingChecks(template: Template): Check[] {
  return closingSignatures(template).map((signature) =>
    signatureCheck(template.EndImport?.includes(signature) ? "EndImport" : "Statement", signature),
  );
}

async function rowCallChecks(template: Template, outer: CallContext): Promise<Check[]> {
  const { Class: className, Operation: operation = "Save", Map: map = {}, Key = [] } = template;
  if (className === undefined) return [];
  const context = { ...outer, restrictions: [] };
  const resolving = context.runtime.dispatcher.resolve({ className, operation }, context);
  const resolved = await resolving.catch(() => undefined);
  if (!resolved) return [[(await context.catalogue.find(className)) ? "Operation" : "Class", () => resolving]];

  const target = resolved.operation.parameterNames ? undefined : resolved.target;
  const destinations = target && (await recordDestinations(target, [], context.catalogue));
  const checks = Object.entries(map).map(([given, { Lookup: lookup }]) => {
    const name = destinations?.ofMapEntry(given) ?? given;
    const parameters = [{ name, comparison: "=" as const, ...(lookup && { lookup }) }];
    return shapeCheck(`Map.${given}`, { className, operation, parameters });
  });
  // A key may be named as the file names it.
  const sources = Object.values(map).flatMap(({ Value }) => parseTextPattern(Value ?? ""));
  const isSource = (name: string): boolean =>
    sources.some((part) => typeof part !== "string" && looseName(part.column) === looseName(name));
  for (const name of Key) {
    if (
      target &&
      !isSource(name) &&
      !destinations?.ofHeader(name) &&
      !writtenColumn(target, name) &&
      !findReference(target, name)
    )
      checks.push(["Key", async () => parseKey(target, name)]);
  }
  return checks;
}
