import { clipIdentifier } from "../../database/sql-text.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { type RowSource, sourcedParameter, type ValueRule } from "../../runs/call-plan.js";
import type { Parameter } from "../../signatures/call.js";
import { listNames, looseName } from "../../signatures/names.js";
import { parseTextPattern, patternBinder } from "../../signatures/substitution.js";
import type { Template } from "../../templates/template.js";

/** One parameter of the call that each row makes. */
export interface Mapping {
  readonly parameter: Parameter;
  readonly rule: ValueRule;
  /** Whether the Map names it, and not just a header. */
  readonly mapped: boolean;
}

/** What an operation can be given. */
export interface Destinations {
  /** The parameter that a header matches, if any. */
  ofHeader(header: string): string | undefined;
  /** The parameter that a Map entry names. The same destination always gives the same text. */
  ofMapEntry(name: string): string;
}

/** `ImportFile/FailedRows` adds these. */
const alwaysIgnored = ["RowgateLine", "RowgateError"];

export function isIgnored(header: string, template: Template): boolean {
  return [...alwaysIgnored, ...(template.Ignore ?? [])].some((name) => looseName(name) === looseName(header));
}

/** The Map's entries, then each other column whose header matches a destination that is still free. */
export function mapColumns(template: Template, rows: RowSource, destinations: Destinations): Mapping[] {
  const bind = patternBinder(rows.columns, rows.name);
  const hasColumn = (name: string): boolean => rows.columns.some((header) => looseName(header) === looseName(name));
  const mappings = Object.entries(template.Map ?? {}).map(([name, entry]): Mapping => {
    const { Value, Translate: translate, Default, Required: required, Pattern: pattern, Lookup: lookup } = entry;
    const implied = hasColumn(name) || Default === undefined ? [{ column: name }] : [];
    const value = bind(Value === undefined ? implied : parseTextPattern(Value));
    const parameter: Parameter = { name: destinations.ofMapEntry(name), comparison: "=", ...(lookup && { lookup }) };
    const fallback = Default === undefined ? undefined : bind(parseTextPattern(Default));
    return {
      parameter: sourcedParameter(parameter, value, rows),
      rule: { value, followsBlanks: true, translate, default: fallback, required, pattern },
      mapped: true,
    };
  });

  const headersByDestination = new Map<string, string[]>();
  for (const header of rows.columns) {
    const name = isIgnored(header, template)
      ? undefined
      : (destinations.ofHeader(header) ?? destinations.ofHeader(clipIdentifier(header)));
    if (name === undefined || mappings.some(({ parameter }) => parameter.name === name)) continue;
    headersByDestination.set(name, [...(headersByDestination.get(name) ?? []), header]);
  }
  for (const [name, headers] of headersByDestination) {
    const value = [rows.columns.indexOf(chooseHeader(name, headers, rows.name))];
    mappings.push({
      parameter: sourcedParameter({ name, comparison: "=" }, value, rows),
      rule: { value },
      mapped: false,
    });
  }
  return mappings;
}

function chooseHeader(destination: string, headers: readonly string[], fileName: string): string {
  const chosen = headers.length === 1 ? headers[0] : headers.find((header) => header === destination);
  if (chosen !== undefined) return chosen;
  throw new RowgateError("file_ambiguous", {
    message: `The columns ${listNames(headers)} of ${fileName} all match ${quoteValue(destination)}.`,
    hint: "Say which is meant in the template's Map.",
  });
}
