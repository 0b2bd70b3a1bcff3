import { RowgateError } from "../errors.js";
import { type ImportOptions, templateOf } from "../library/import-options.js";

/** A flag with a value that makes no sense is wrong usage, and is refused before a server is started. */
export async function checkFlags(options: ImportOptions): Promise<void> {
  await templateOf({ ...options, template: undefined }).catch((error: RowgateError) => {
    throw new RowgateError("usage", { message: error.message, hint: "See rowgate import --help." });
  });
}
