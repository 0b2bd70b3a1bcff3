import { ValueError } from "../../src/values/value-error.js";

/** The reason and hint with which `convert` refuses its value. */
export function refusal(convert: () => unknown): string {
  let result: unknown;
  try {
    result = convert();
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return error.hint ? `${error.reason}. ${error.hint}` : error.reason;
  }
  throw new Error(`Expected a refusal, but got ${JSON.stringify(result)}`);
}
