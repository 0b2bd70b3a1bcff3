import { RowgateError } from "../../errors.js";

export function damagedWorkbook(fileName: string, fault: string, cause?: unknown): RowgateError {
  return new RowgateError("file_broken", {
    message: `${fileName} is damaged or was cut off: ${fault}.`,
    hint: "Have it sent again, or open it in a spreadsheet program and save a fresh copy.",
    cause,
  });
}
