import { isLosslessNumber, parse, stringify } from "lossless-json";
import type { Operation } from "../../dispatch/operation.js";
import { asSentence, quoteValue, RowgateError } from "../../errors.js";
import { looseName } from "../../signatures/names.js";
import { takesFilters } from "../takes-filters.js";

type Pair = readonly [string, string | null];

/**
 * A JSON object's members as parameters, with every digit of their numbers. An array means "any of" for a filter, and anywhere
 * else is one value in JSON, which is how array and json columns read it.
 */
export async function jsonParameters(text: string, findOperation: () => Promise<Operation>): Promise<Pair[]> {
  const members = Object.entries(parseObject(text));
  const operation = members.some(([, value]) => Array.isArray(value)) ? await findOperation() : undefined;
  const ownNames = Object.keys(operation?.parameters?.shape ?? {}).map(looseName);
  return members.flatMap(([name, value]): Pair[] => {
    const isFilter = operation && takesFilters(operation) && !ownNames.includes(looseName(name));
    if (!Array.isArray(value) || !isFilter) return [[name, toText(value)]];
    if (value.length > 0) return value.map((each) => [name, toText(each)]);
    throw new RowgateError("bad_parameter", {
      message: `The filter ${quoteValue(name)} is an empty list. Nothing was run.`,
      hint: "Give it a value, or leave it out to match every record.",
    });
  });
}

function toText(value: unknown): string | null {
  return value === null || typeof value === "string" ? value : (stringify(value) ?? null);
}

function parseObject(text: string): object {
  let body: unknown;
  try {
    body = parse(text);
  } catch (error) {
    const reason = error instanceof SyntaxError ? asSentence(error.message.slice(0, 200)) : "It nests too deeply.";
    throw new RowgateError("bad_parameter", { message: `The body is not JSON: ${reason}` });
  }
  if (typeof body === "object" && body !== null && !Array.isArray(body) && !isLosslessNumber(body)) return body;
  throw new RowgateError("bad_parameter", {
    message: "The body is not a JSON object.",
    hint: 'Write the parameters as { "Name": "Value" }. If the body is a file, add FileName= to the URL.',
  });
}
