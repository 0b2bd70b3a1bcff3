import { badValue, describeParameter } from "../classes/convert-value.js";
import { RowgateError } from "../errors.js";
import { cellEscapeOf, type Escape } from "../messages/cell-escapes.js";
import { type CallShape, isBlank, type Parameter, type Scalar, textOf } from "../signatures/call.js";
import { listNames } from "../signatures/names.js";
import {
  type BoundPattern,
  fillAroundBlanks,
  fillPattern,
  parseSignaturePattern,
  patternBinder,
} from "../signatures/substitution.js";
import type { Cell } from "../values/cell.js";
import type { Convention } from "../values/convention.js";
import type { Translate } from "./run-plan.js";

/** How one parameter gets its value from a row. The rules apply in the order in which they stand here. */
export interface ValueRule {
  readonly value: BoundPattern;
  /** Whether a pattern that joins cells is blank when they all are. */
  readonly followsBlanks?: boolean | undefined;
  readonly translate?: Readonly<Record<string, string | null>> | undefined;
  /** For a blank, and for a value that `translate` does not list. */
  readonly default?: BoundPattern | undefined;
  readonly required?: boolean | undefined;
  /** A regular expression that the whole value must match. */
  readonly pattern?: string | undefined;
}

/** A call with a rule for each parameter: what a Signature, a Map and matching by name all come down to. */
export interface CallPlan {
  readonly shape: CallShape;
  readonly rules: readonly ValueRule[];
  /** The rows come from a query, where a `null` cell is NULL and not a cell that is missing. */
  readonly hasNulls?: boolean | undefined;
}

/** The rows that a plan is made for. */
export interface RowSource {
  readonly name: string;
  readonly columns: readonly string[];
  readonly conventions?: readonly Convention[];
}

/** Notes which column a parameter's value comes from, and how that column writes its values. */
export function sourcedParameter(
  parameter: Parameter,
  value: BoundPattern,
  { columns, conventions }: RowSource,
): Parameter {
  const positions = value.filter((part) => typeof part === "number");
  const [first] = positions;
  if (first === undefined) return parameter;
  const convention = conventions?.[first];
  return {
    ...parameter,
    source: positions.map((position) => columns[position]).join(" + "),
    ...(convention && { convention }),
  };
}

export function planSignature(signature: string, rows: RowSource): CallPlan {
  const { className, operation, parameters } = parseSignaturePattern(signature);
  const bind = patternBinder(rows.columns, rows.name);
  const bound = parameters.map(({ value, ...parameter }) => ({ parameter, value: bind(value) }));
  return {
    shape: {
      className,
      operation,
      parameters: bound.map(({ parameter, value }) => sourcedParameter(parameter, value, rows)),
    },
    rules: bound.map(({ value }) => ({ value })),
  };
}

/** The positions of the columns that a plan reads. */
export function usedColumns({ rules }: Pick<CallPlan, "rules">): Set<number> {
  return new Set(
    rules.flatMap((rule) => [...rule.value, ...(rule.default ?? [])]).filter((part) => typeof part === "number"),
  );
}

type Reader = (cells: readonly Cell[]) => Scalar;

export function callMaker({ shape: planned, rules, hasNulls }: CallPlan): Translate {
  const absent = hasNulls ? null : undefined;
  const patternReader = (pattern: BoundPattern, followsBlanks = false, escapeCell?: Escape): Reader => {
    const [only] = pattern;
    if (pattern.length === 1 && typeof only === "number" && !escapeCell) return (cells) => cells[only] ?? absent;
    const fill = followsBlanks ? fillAroundBlanks : fillPattern;
    return (cells) => fill(pattern, (position) => escaped(cells[position] ?? absent, escapeCell));
  };
  const escapes = planned.parameters.map(({ name }) => cellEscapeOf(planned, name));
  const parameters = planned.parameters.map(
    (each, index): Parameter => (escapes[index] ? { ...each, escaped: true } : each),
  );
  const shape = escapes.some(Boolean) ? { ...planned, parameters } : planned;
  const readers = parameters.map((parameter, index) =>
    ruleReader(rules[index] ?? { value: [] }, parameter, (pattern) =>
      patternReader(pattern, rules[index]?.followsBlanks, escapes[index]),
    ),
  );
  return (cells) => ({ shape, values: readers.map((read) => read(cells)) });
}

function escaped(cell: Scalar, escapeCell: Escape | undefined): Scalar {
  if (!escapeCell || !cell || (typeof cell === "object" && cell.kind === "error")) return cell;
  return escapeCell(textOf(cell) ?? "");
}

function ruleReader(rule: ValueRule, parameter: Parameter, patternReader: (pattern: BoundPattern) => Reader): Reader {
  const read = patternReader(rule.value);
  if (!rule.translate && !rule.default && !rule.required && rule.pattern === undefined) return read;
  const translate = rule.translate && translator(rule.translate);
  const readDefault = rule.default && patternReader(rule.default);
  const isConstant = rule.default?.every((part) => typeof part === "string");
  const pattern = rule.pattern === undefined ? undefined : new RegExp(`^(?:${rule.pattern})$`, "s");

  return (cells) => {
    let value = read(cells);
    if (typeof value === "object" && value?.kind === "error") throw badValue(parameter, value.text, value.reason);
    const translated = translate?.(textOf(value) ?? "");
    if (translated !== undefined) {
      value = constant(translated);
    } else if (readDefault && (isBlank(value) || translate)) {
      value = isConstant ? constant(textOf(readDefault(cells)) ?? "") : readDefault(cells);
    } else if (translate && !isBlank(value)) {
      const known = listNames(Object.keys(rule.translate ?? {}), "or");
      throw badValue(
        parameter,
        textOf(value) ?? "",
        `is not ${known}`,
        "Correct it, or add it to the template's Translate.",
      );
    }
    if (rule.required && isBlank(value)) {
      throw new RowgateError("bad_value", {
        message: `${describeParameter(parameter)}: a value is required.`,
        hint: "Fill it in.",
      });
    }
    if (pattern && !isBlank(value) && !pattern.test(textOf(value) ?? "")) {
      throw badValue(parameter, textOf(value) ?? "", `does not match the pattern ${rule.pattern}`, "Correct it.");
    }
    return value;
  };
}

/** An exact match wins. Case is ignored where that leaves one meaning. */
function translator(table: Readonly<Record<string, string | null>>): (text: string) => string | null | undefined {
  const exact = new Map(Object.entries(table));
  const folded = new Map<string, string | null | undefined>();
  for (const [from, to] of exact) {
    const key = from.toLowerCase();
    folded.set(key, folded.has(key) && folded.get(key) !== to ? undefined : to);
  }
  return (text) => (exact.has(text) ? exact.get(text) : folded.get(text.toLowerCase()));
}

/** A number in a template is written with a point, whatever the file's convention. */
function constant(text: string | null): Scalar {
  return text !== null && /^-?\d+\.\d+$/.test(text) ? { kind: "number", text } : text;
}
