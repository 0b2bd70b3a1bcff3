import type { z } from "zod";
import { describeError, quoteValue, RowgateError } from "../errors.js";
import { planSignature } from "../runs/call-plan.js";
import { reportRow } from "../runs/closing-signatures.js";
import { looseName } from "../signatures/names.js";
import { parseSignaturePattern, parseTextPattern } from "../signatures/substitution.js";
import { checkValueSettings } from "../values/convention.js";
import { describeIssue, isFields, listProblems, respellFields } from "./field-types.js";
import { mapRuleSchema, sourceSchema, type Template, templateSchema } from "./template.js";

/** Checks all that can be known without a file or a database. The error names every field that is wrong. */
export function checkTemplate(definition: unknown, origin: string): Template {
  const problems: string[] = [];
  const parsed = templateSchema.safeParse(respell(definition, problems));
  if (parsed.success) problems.push(...contentProblems(parsed.data));
  else problems.push(...parsed.error.issues.map(describeIssue));
  if (parsed.success && problems.length === 0) return parsed.data;
  throw templateError(origin, problems);
}

export function templateError(origin: string, problems: readonly string[]): RowgateError {
  return new RowgateError("bad_template", { message: listProblems(origin, problems) });
}

function respell(definition: unknown, problems: string[]): unknown {
  const fieldsOf = (value: unknown, schema: z.ZodObject, path: string): unknown =>
    respellFields(value, schema, path, problems);
  const template = fieldsOf(definition, templateSchema, "");
  if (!isFields(template)) return template;
  if (template.Source) template.Source = fieldsOf(template.Source, sourceSchema, "Source.");
  if (isFields(template.Map)) {
    template.Map = Object.fromEntries(
      Object.entries(template.Map).map(([name, rule]) => [name, fieldsOf(rule ?? "", mapRuleSchema, `Map.${name}.`)]),
    );
  }
  return template;
}

function contentProblems(template: Template): string[] {
  const problems = checkValueSettings(template.Source ?? {}).map(({ field, message }) => `Source.${field} ${message}`);
  const attempt = (field: string, check: () => unknown): void => {
    try {
      check();
    } catch (error) {
      problems.push(`${field}: ${describeError(error)}`);
    }
  };
  const { Signature, Map: map = {}, EndImport = [], Allow = [] } = template;
  if (Signature !== undefined) {
    attempt("Signature", () => parseSignaturePattern(Signature));
    for (const field of ["Class", "Operation", "Key", "Map"] as const) {
      if (template[field] !== undefined) problems.push(`${field}: it cannot go with Signature, which says all of that`);
    }
  }
  for (const [name, { Value, Default, Pattern, Lookup }] of Object.entries(map)) {
    if (Value !== undefined) attempt(`Map.${name}.Value`, () => parseTextPattern(Value));
    if (Default !== undefined) attempt(`Map.${name}.Default`, () => parseTextPattern(Default));
    if (Pattern !== undefined) attempt(`Map.${name}.Pattern`, () => new RegExp(Pattern));
    if (Lookup !== undefined && !/.\../.test(Lookup)) {
      problems.push(`Map.${name}.Lookup: ${quoteValue(Lookup)} must be Class.Column, as in Organization.TaxNumber`);
    }
  }
  for (const [index, signature] of EndImport.entries())
    attempt(`EndImport.${index}`, () => planSignature(signature, reportRow));
  if (template.Statement !== undefined && looseName(template.Engine ?? "") !== "bulk") {
    problems.push("Statement: only the Bulk engine finishes with one. Use EndImport");
  }
  if (looseName(template.Engine ?? "") === "xml" && (Signature !== undefined || template.Map)) {
    problems.push("Engine: Xml takes its calls from the document, so it cannot go with Signature or Map");
  }
  for (const pattern of Allow) {
    if (!/^[^/]+\/[^/]+$/.test(pattern))
      problems.push(`Allow: ${quoteValue(pattern)} must be Class/Operation, or use * for either`);
  }
  return problems;
}
