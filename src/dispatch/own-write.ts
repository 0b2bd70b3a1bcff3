import { selectById } from "../classes/search/search-operations.js";
import { RowgateError } from "../errors.js";
import type { CallShape, Value } from "../signatures/call.js";
import type { CallContext } from "./call-context.js";
import type { Operation } from "./operation.js";
import type { Outcome } from "./outcome.js";
import type { OwnWriteMode } from "./write-modes.js";
import { saveModes } from "./write-modes.js";

interface OwnWrite {
  readonly className: string;
  readonly summary: string;
  readonly parameterNames: readonly string[];
  readonly takesSecrets?: boolean;
  prepare(mode: OwnWriteMode, shape: CallShape): (values: readonly Value[], context: CallContext) => Promise<Outcome>;
}

/** Save, Insert and Update for a built-in class whose records must be checked as a whole. */
export function ownWriteOperations({ prepare, ...details }: OwnWrite): Operation[] {
  return saveModes.map((mode) => ({
    ...details,
    name: mode,
    effects: "database",
    takesFile: true,
    async prepare(shape) {
      const write = prepare(mode, shape);
      return {
        async run(values, context) {
          const { objectId } = await write(values, context);
          return selectById(details.className, objectId ?? "", context);
        },
        runOne: write,
      };
    },
  }));
}

/** `record` starts a sentence, as in `The template "A"`. */
export function requireExistence(mode: OwnWriteMode, exists: boolean, record: string): void {
  if (mode === (exists ? "Insert" : "Update")) {
    throw new RowgateError("record_refused", {
      message: `${record} is ${exists ? "already" : "not"} stored.`,
      hint: "Use Save.",
    });
  }
}
