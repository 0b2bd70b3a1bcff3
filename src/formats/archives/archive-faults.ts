import { RowgateError } from "../../errors.js";
import { formatCount, formatMebibytes, limitExceeded, limits } from "../limits.js";

const sendApart = "Split it into smaller archives, or send its files unpacked.";

/** Throws if `packed` bytes of the archive may not become `unpacked` bytes. */
export function checkExpansion(fileName: string, unpacked: number, packed: number): void {
  if (unpacked > limits.archiveBytes) {
    throw limitExceeded(fileName, `more than ${formatMebibytes(limits.archiveBytes)} when unpacked`, sendApart);
  }
  if (unpacked > limits.zipRatioFromBytes && unpacked > packed * limits.archiveRatio) {
    const excess = `content that expands more than ${limits.archiveRatio} times`;
    throw limitExceeded(fileName, excess, "If it is real data, send it unpacked.");
  }
}

export function tooManyMembers(fileName: string): RowgateError {
  return limitExceeded(fileName, `more than ${formatCount(limits.archiveMembers)} members`, sendApart);
}

export function damagedArchive(fileName: string, fault: string, cause?: unknown): RowgateError {
  return new RowgateError("file_broken", {
    message: `${fileName} is damaged or was cut off: ${fault}.`,
    hint: "Have it sent again.",
    cause,
  });
}

export function emptyArchive(fileName: string): RowgateError {
  return new RowgateError("file_broken", {
    message: `${fileName} is an empty archive: it holds nothing to import.`,
    hint: "Check that the export finished. Folders and hidden files are not imported.",
  });
}

/** `fault` follows the file's name. */
export function lockedArchive(fileName: string, fault: string): RowgateError {
  return new RowgateError("file_unreadable", {
    message: `${fileName} ${fault}.`,
    hint: "Pass its password with --password, or keep it in the Credential that the template names.",
  });
}
