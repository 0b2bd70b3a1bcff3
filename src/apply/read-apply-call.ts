import { z } from "zod";
import { bindParameters } from "../dispatch/bind-parameters.js";
import { quoteValue, RowgateError } from "../errors.js";
import { dryRunParameter, runPacing } from "../runs/run-parameters.js";
import { type Call, filterParameters, textOf } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { parseSignaturePattern } from "../signatures/substitution.js";
import { isApplyName } from "./apply-call.js";

export const applyParameters = z.object({
  ClassName: z.string().min(1, "it is blank").describe("The class of the query. Every other parameter is the query's."),
  Operation: z.string().min(1, "it is blank").default("Search").describe("The query."),
  Signature: z
    .string()
    .min(1, "it is blank")
    .describe("What each row calls, with {Column} placeholders. In a URL, write its & as %26."),
  ...runPacing,
  DryRun: dryRunParameter,
  Async: z.boolean().optional().describe("Leave it for a worker and do not wait."),
});

interface ApplyRequest extends z.output<typeof applyParameters> {
  readonly query: Call;
}

/** An Apply that is called for the row of an Apply that is called for the row of another is as deep as it goes. */
const mostDepth = 3;

const placeholder = /\{[\p{L}_][\p{L}\d_ /#.-]*\}/u;

/** Tells an Apply's own parameters from its query's, and refuses what is wrong with either as written. */
export function readApplyCall(call: Call, depth: number): ApplyRequest {
  const own = filterParameters(call, ({ name }) => isApplyName(name));
  const request = bindParameters(`ImportFile/${call.shape.operation}`, applyParameters, own.shape)(own.values);
  if (own.shape.parameters.some(({ name, source }) => looseName(name) === "signature" && source !== undefined)) {
    throw refusal(
      "The Signature of an Apply cannot be filled from a row, which could then change its shape.",
      "Write its own placeholders as {{Column}}.",
    );
  }
  if (depth + nestingOf(request.Signature) >= mostDepth) {
    throw new RowgateError("bad_signature", {
      message: `An Apply can be nested ${mostDepth} deep, and no deeper.`,
      hint: "Use a stored statement as the query instead.",
    });
  }

  const { shape, values } = filterParameters(call, ({ name }) => !isApplyName(name));
  for (const [index, { name, source }] of shape.parameters.entries()) {
    const stranded = source === undefined ? placeholder.exec(`${name} ${textOf(values[index]) ?? ""}`)?.[0] : undefined;
    if (stranded)
      throw refusal(
        `${stranded} stands in ${quoteValue(name)}, outside the Signature. Nothing was run.`,
        "Write the signature's own & as %26.",
      );
    if (looseName(name) === "displaysize" && textOf(values[index]) !== "0")
      throw refusal("An Apply has no pages.", "Use Limit for the first rows.");
  }
  const prefix = `${looseName(request.ClassName)}.`;
  const parameters = shape.parameters.map((each) => {
    const bare = each.name.slice(each.name.lastIndexOf(".") + 1);
    return isApplyName(bare) && looseName(each.name) === prefix + looseName(bare) ? { ...each, name: bare } : each;
  });
  const query = { shape: { className: request.ClassName, operation: request.Operation, parameters }, values };
  return { ...request, query: filterParameters(query, ({ name }) => looseName(name) !== "displaysize") };
}

function nestingOf(signature: string): number {
  const { className, operation, parameters } = parseSignaturePattern(signature);
  if (looseName(operation) === "batchqueue") return 1;
  if (looseName(className) !== "importfile" || !["apply", "batch"].includes(looseName(operation))) return 0;
  const inner = parameters.find(({ name }) => looseName(name) === "signature")?.value;
  return 1 + (inner?.length === 1 && typeof inner[0] === "string" ? nestingOf(inner[0]) : 0);
}

function refusal(message: string, hint: string): RowgateError {
  return new RowgateError("bad_signature", { message, hint });
}
