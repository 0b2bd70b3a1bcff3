import { quoteValue, RowgateError } from "../errors.js";
import type { Call, CallShape, Comparison, Parameter } from "./call.js";

/** A signature cut into its parts, with the values still percent-encoded. */
interface SignatureParts {
  readonly className: string;
  readonly operation: string;
  readonly parameters: readonly (Parameter & { readonly encodedValue: string })[];
}

/** Parses `Class/Operation?Name=Value&…`. Braces and `+` are ordinary characters here. */
export function parseSignature(signature: string): Call {
  return callOfParts(splitSignature(signature, (query) => query.split("&")));
}

export function callOfParts(parts: SignatureParts): Call {
  return { shape: shapeOf(parts), values: parts.parameters.map(({ encodedValue }) => percentDecode(encodedValue)) };
}

/** The names and comparisons of a parsed signature, without whatever holds its values. */
export function shapeOf({ className, operation, parameters }: CallShape): CallShape {
  return { className, operation, parameters: parameters.map(({ name, comparison }) => ({ name, comparison })) };
}

export function splitSignature(signature: string, splitQuery: (query: string) => string[]): SignatureParts {
  const queryStart = signature.indexOf("?");
  const path = (queryStart < 0 ? signature : signature.slice(0, queryStart)).trim();
  const segments = path.replace(/^\//, "").split("/");
  // QBO spells a class `Module/Class.ashx`.
  if (segments.length === 3 && /\.ashx$/i.test(segments[1] ?? "")) segments.shift();
  const [className, operation] = segments;
  if (segments.length !== 2 || !className || !operation || /[&=]/.test(operation)) {
    throw notASignature(signature);
  }
  const pairs = queryStart < 0 ? [] : splitQuery(signature.slice(queryStart + 1));
  return {
    className: percentDecode(className.replace(/\.ashx$/i, "")),
    operation: percentDecode(operation),
    parameters: pairs.filter((pair) => pair !== "").map(splitPair),
  };
}

export function notASignature(text: string): RowgateError {
  return new RowgateError("bad_signature", {
    message: `${quoteValue(text)} is not a method signature.`,
    hint: "Write Class/Operation?Name=Value&Name=Value, as in Contact/Search?State=MA.",
  });
}

export function splitPair(pair: string): SignatureParts["parameters"][number] {
  const found = /!=|>=|<=|~=|[=<>]/.exec(pair);
  const name = found ? percentDecode(pair.slice(0, found.index).trim()) : "";
  if (!found || name === "") {
    throw new RowgateError("bad_signature", {
      message: `The parameter ${quoteValue(pair)} is not written Name=Value.`,
      hint: "Write an & that belongs to a value as %26.",
    });
  }
  return { name, comparison: found[0] as Comparison, encodedValue: pair.slice(found.index + found[0].length) };
}

/** Decodes `%26` and the like. A `%` that starts no valid escape, as in `100%`, stays as it is. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}
