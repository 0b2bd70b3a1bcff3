import type { TypedCell } from "../values/cell.js";
import type { Convention } from "../values/convention.js";
import { looseName } from "./names.js";

export type Comparison = "=" | "!=" | ">" | ">=" | "<" | "<=" | "~=";

export interface Parameter {
  readonly name: string;
  readonly comparison: Comparison;
  /** Present when the value comes from a row: what its column is called there. Such a value is only ever data. */
  readonly source?: string;
  /** The row's cells were made safe for this parameter as they were filled in. */
  readonly escaped?: true;
  /** How that column writes its numbers and dates. */
  readonly convention?: Convention;
  /** `Class.Column`: the value is looked up there, and stands for the record that has it. */
  readonly lookup?: string;
  /** The name is a file's, so a column that has it wins over the operation's own parameter. */
  readonly columnFirst?: true;
  /** The value is itself calls: one for a referenced record, or any number for children. */
  readonly nested?: true;
}

/** A call without its values. The rows of one file share one shape, and are run as a set. */
export interface CallShape {
  readonly className: string;
  readonly operation: string;
  readonly parameters: readonly Parameter[];
}

/** An XML element as the import framework keeps it. `content` is null for `xsi:nil`. */
export interface ItemNode {
  readonly name: string;
  readonly attributes?: Readonly<Record<string, string>>;
  readonly content: string | null | readonly ItemNode[];
  /** What it holds, as it was written, where that must be kept. */
  readonly xml?: string;
}

interface NestedCalls {
  readonly kind: "calls";
  readonly calls: readonly Call[];
  /** What they were written as, for an operation that takes it as data. */
  readonly element: ItemNode;
}

/** `null` is NULL, `""` is a blank, and `undefined` is a parameter that this call leaves out. */
export type Scalar = string | TypedCell | null | undefined;
export type Value = Scalar | NestedCalls;

export interface Call {
  readonly shape: CallShape;
  /** One for each of the shape's parameters. */
  readonly values: readonly Value[];
  /** The same whenever this item of this document is imported, so that a record with no key is not added twice. */
  readonly identity?: string | undefined;
}

export function isNested(value: Value): value is NestedCalls {
  return typeof value === "object" && value?.kind === "calls";
}

export function isBlank(value: Value): value is "" | null | undefined {
  return value === undefined || value === null || value === "";
}

/** A value as text, when it has any. */
export function textOf(value: Value): string | undefined {
  if (typeof value === "string") return value;
  if (value === null || value === undefined || value.kind === "calls") return undefined;
  return value.kind === "number" ? (value.shown ?? value.text) : value.text;
}

export function callOf(className: string, operation: string, values: Readonly<Record<string, Value>> = {}): Call {
  return withParameters({ shape: { className, operation, parameters: [] }, values: [] }, values);
}

/** The call with further `Name=Value` parameters. Undefined ones are left out. */
export function withParameters(call: Call, values: Readonly<Record<string, Value>>): Call {
  const added = Object.entries(values).filter(([, value]) => value !== undefined);
  const parameters = added.map(([name]): Parameter => ({ name, comparison: "=" }));
  return {
    shape: { ...call.shape, parameters: [...call.shape.parameters, ...parameters] },
    values: [...call.values, ...added.map(([, value]) => value)],
  };
}

/** The call with only the parameters that `keep` accepts. */
export function filterParameters(call: Call, keep: (parameter: Parameter, value: Value) => boolean): Call {
  const kept = call.shape.parameters.map((parameter, index) => keep(parameter, call.values[index]));
  return {
    shape: { ...call.shape, parameters: call.shape.parameters.filter((_, index) => kept[index]) },
    values: call.values.filter((_, index) => kept[index]),
  };
}

/** The text of the first parameter of this name, in any spelling, and the call without any such. */
export function takeParameter(call: Call, name: string): { text: string | undefined; rest: Call } {
  const isNamed = (parameter: Parameter): boolean => looseName(parameter.name) === looseName(name);
  return {
    text: textOf(call.values[call.shape.parameters.findIndex(isNamed)]),
    rest: filterParameters(call, (parameter) => !isNamed(parameter)),
  };
}
