import { describeError, quoteValue, RowgateError } from "../../errors.js";
import { formattingFunctions } from "../formatting/formatting-functions.js";
import type { XsltFunction } from "../xslt-function.js";
import type { FunctionSignature, XsltHost } from "./xslt-jobs.js";

const functionName = /^[\p{L}_][\p{L}\d_.-]*$/u;
const mostArguments = 20;

/** The functions that stylesheets can call. Of two with one name and arity, the later is used. */
export class FunctionTable {
  readonly signatures: readonly FunctionSignature[];
  readonly #functions: readonly XsltFunction[];

  /** Those of `urn:qbo3-formatting` come first, so their places are the same in every table. */
  constructor(added: readonly XsltFunction[]) {
    const functions = [...formattingFunctions, ...added];
    this.#functions = functions;
    const key = ({ namespace, name }: XsltFunction, arity: number) => `Q{${namespace}}${name}#${arity}`;
    const owners = new Map(
      functions.flatMap((each, index) => aritiesOf(each).map((arity) => [key(each, arity), index] as const)),
    );
    this.signatures = functions.map((each, index) => ({
      namespace: each.namespace,
      name: each.name,
      arities: aritiesOf(each).filter((arity) => owners.get(key(each, arity)) === index),
    }));
  }

  /** A failure is handed to the stylesheet, which may catch it. */
  readonly call: XsltHost["callFunction"] = async (index, args) => {
    const called = this.#functions[index];
    try {
      const value = await called?.run(...args);
      if (typeof value === "string" || typeof value === "number" || typeof value === "boolean") return { value };
      return { error: `${called?.name}() returned no text, number or boolean` };
    } catch (error) {
      return { error: describeFailedCall(called?.name ?? "", args, error) };
    }
  };
}

export function describeFailedCall(name: string, args: readonly string[], error: unknown): string {
  return `${name}(${args.map(quoteValue).join(", ")}): ${describeError(error)}`;
}

function aritiesOf({ namespace, name, arity }: XsltFunction): number[] {
  const arities = [...new Set([arity].flat())];
  const isCount = (count: number) => Number.isInteger(count) && count >= 0 && count <= mostArguments;
  if (namespace && functionName.test(name) && arities.length > 0 && arities.every(isCount)) return arities;
  throw new RowgateError("bad_configuration", {
    message: `The XSLT function ${quoteValue(String(name))} cannot be declared.`,
    hint: `It needs a namespace, a name with no prefix, and an arity from 0 to ${mostArguments}.`,
  });
}
