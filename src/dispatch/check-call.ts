import { RowgateError } from "../errors.js";
import type { Call } from "../signatures/call.js";
import type { CallContext } from "./call-context.js";

export async function checkCall({ shape, values }: Call, context: CallContext): Promise<RowgateError[]> {
  try {
    return (await (await context.runtime.dispatcher.prepare(shape, context)).check?.(values, context)) ?? [];
  } catch (error) {
    if (error instanceof RowgateError) return [error];
    throw error;
  }
}
