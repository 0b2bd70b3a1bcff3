import { isUtf8 } from "node:buffer";
import type { FtpSettings } from "./ftp-type.js";

/*
 * A server knows a name as bytes. Here those are a "spelling": a string with one character for each byte, so that a
 * name goes back to the server exactly as it came, whatever its encoding.
 */

type Encoding = FtpSettings["Encoding"];

export function decodeName(spelling: string, encoding: Encoding): string {
  const bytes = Buffer.from(spelling, "latin1");
  return encoding === "UTF-8" || (encoding === "Auto" && isUtf8(bytes)) ? bytes.toString("utf8") : spelling;
}

/** Each spelling that decodes to `name`. The first is the one for a new file. None, if the encoding lacks a character. */
export function spellName(name: string, encoding: Encoding): string[] {
  const spellings = new Set([
    Buffer.from(name, "utf8").toString("latin1"),
    Buffer.from(name, "latin1").toString("latin1"),
  ]);
  return [...spellings].filter((spelling) => decodeName(spelling, encoding) === name);
}
