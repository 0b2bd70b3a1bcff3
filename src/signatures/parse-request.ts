import { quoteValue, RowgateError } from "../errors.js";
import { type Call, type Comparison, type Parameter, withParameters } from "./call.js";
import { looseName } from "./names.js";
import { callOfParts, notASignature, percentDecode, splitPair } from "./parse-signature.js";
import { reservedName } from "./reserved-names.js";

export type ParameterValues = Readonly<Record<string, string | number | bigint | boolean | null | undefined>>;

/** A top-level call, with its reserved parameters still in it. */
export interface CallRequest {
  readonly call: Call;
  /** `Class/Queue/Operation` and `Class/Schedule/Operation` do not run now. */
  readonly when: "now" | "queue" | "schedule";
}

/**
 * Parses every form of a top-level signature, such as `Module/Class.ashx/Queue/Operation?…` or `Apply.ashx/Class/Search?…`.
 * In `http` text, `+` is a space and a comparison may be percent-encoded.
 */
export function parseRequest(signature: string, http = false): CallRequest {
  const queryStart = signature.includes("?") ? signature.indexOf("?") : signature.length;
  const { className, operation, when, implied } = parsePath(signature.slice(0, queryStart), signature);
  const query = signature.slice(queryStart + 1);
  let pairs = (http ? query.replaceAll("+", "%20") : query).split("&").filter((pair) => pair !== "");
  const applies = looseName(className) === "importfile" && ["apply", "batch"].includes(looseName(operation));
  if (applies) pairs = gatherSignature(pairs, signature.slice(0, queryStart));
  const parameters = pairs.map((pair) => splitPair(http ? revealComparison(pair) : pair));
  return { call: withParameters(callOfParts({ className, operation, parameters }), implied), when };
}

/** Adds values that need no escaping. A name may end in a comparison, as in `Amount>=`. */
export function addParameters(
  { call, when }: CallRequest,
  given: Iterable<readonly [string, ParameterValues[string]]>,
): CallRequest {
  const added = [...given].filter(([, value]) => value !== undefined);
  const parameters = added.map(([text]): Parameter => {
    const [, name = text, comparison = "="] = /^(.+?)(!=|>=|<=|~=|[<>])$/s.exec(text) ?? [];
    return { name, comparison: comparison as Comparison };
  });
  const shape = { ...call.shape, parameters: [...call.shape.parameters, ...parameters] };
  return { call: { shape, values: [...call.values, ...added.map(([, value]) => value?.toString() ?? null)] }, when };
}

function parsePath(
  path: string,
  whole: string,
): Pick<CallRequest, "when"> & { className: string; operation: string; implied: Record<string, string> } {
  const segments = path.trim().replace(/^\//, "").split("/");
  if (segments.length > 2 && /\.ashx$/i.test(segments[1] ?? "") && !/^apply\.ashx$/i.test(segments[0] ?? ""))
    segments.shift();
  const [first = "", second = "", third] = segments.map((segment) => percentDecode(segment.replace(/\.ashx$/i, "")));
  if (segments.length > 3 || segments.includes("") || second === "" || /[&=]/.test(segments.at(-1) ?? ""))
    throw notASignature(whole);
  if (third === undefined) return { className: first, operation: second, when: "now", implied: {} };
  if (/^apply\.ashx$/i.test(segments[0] ?? "")) {
    return {
      className: "ImportFile",
      operation: "Apply",
      when: "now",
      implied: { ClassName: second, Operation: third },
    };
  }
  const when = looseName(second);
  if (when === "queue" || when === "schedule") return { className: first, operation: third, when, implied: {} };
  throw notASignature(whole);
}

/** Browsers encode `>` and `<`, and form encoders `!`, `~` and `=` too. */
function revealComparison(pair: string): string {
  const nameEnd = pair.includes("=") ? pair.indexOf("=") : pair.length;
  const name = pair.slice(0, nameEnd).replace(/%(3[CE]|(21|7E)(?=%3D$|$))/gi, decodeURIComponent);
  return name.replace(/([<>!~])%3D$/i, "$1").replace(/([<>])%3D/i, "$1=") + pair.slice(nameEnd);
}

const nameOf = (pair: string): string => percentDecode(/^[^=]*/.exec(pair)?.[0] ?? "");
const mayFollowSignature = ["limit", "rate", "async"];

/** Settles where a typed `Signature=` ends, since its own `&` is easily left unencoded. */
function gatherSignature(pairs: readonly string[], path: string): string[] {
  const at = pairs.findIndex((pair) => looseName(nameOf(pair)) === "signature");
  const signature = pairs[at];
  if (signature === undefined) return [...pairs];
  const before = pairs.slice(0, at);
  const after = pairs.slice(at + 1);
  const others = after.filter((pair) => !reservedName(nameOf(pair)));
  const joined = (taken: readonly string[]): string[] => [
    ...before,
    [signature, ...taken].join("%26"),
    ...after.filter((pair) => !taken.includes(pair)),
  ];
  if (signature.endsWith("%26")) return joined(others);

  const strays = others.filter((pair) => !mayFollowSignature.includes(looseName(nameOf(pair))));
  if (!signature.includes("?") || strays.length === 0) return [...pairs];
  throw new RowgateError("bad_signature", {
    message: `${quoteValue(percentDecode(strays[0] ?? ""))} follows the Signature after a bare &, so it would be taken for a filter. Nothing was run.`,
    hint: `Write the signature's own & as %26, and put filters before it: ${path}?${joined(strays).join("&")}`,
  });
}
