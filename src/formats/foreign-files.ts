import { RowgateError } from "../errors.js";
import { settingName } from "./setting-name.js";

const askForTable = "Ask for the data as CSV, an Excel workbook or XML.";
const unpack = "Unpack it and import the file inside.";
const resave = "Open it in a spreadsheet program and save it as .xlsx or CSV.";

/** Matched against the first bytes in hexadecimal. */
const signatures: readonly (readonly [RegExp, what: string, hint: string])[] = [
  [/^255044462d/, "a PDF document", askForTable],
  [/^1f8b/, "a gzip archive", unpack],
  [/^425a683.314159/, "a bzip2 archive", unpack],
  [/^(fd377a585a00|28b52ffd|377abcaf271c|526172211a07)/, "a compressed archive", unpack],
  [/^.{514}7573746172(00|202000)/, "a tar archive", unpack],
  [/^(89504e47|ffd8ff|474946383[79]61|49492a00|4d4d002a)/, "an image", askForTable],
  [/^53514c69746520666f726d6174203300/, "an SQLite database", askForTable],
  [/^5041523115/, "a Parquet file", askForTable],
];

const textPatterns: readonly (readonly [RegExp, what: string, hint: string])[] = [
  [
    /^(<!doctype\s+html|<html[\s>]|<(head|body|meta|style|div|table)[\s>][\s\S]*<\/(td|th)>)/i,
    "an HTML page",
    `If it is an error or sign-in page, download the file again. If it holds a table: ${resave}`,
  ],
  [/^<(\w+:)?Workbook\s[^>]*urn:schemas-microsoft-com:office:spreadsheet/, "an Excel 2003 XML spreadsheet", resave],
  [/^<office:document\s/, "a flat OpenDocument file", resave],
  [/^(\{\s*["}]|\[\s*[[{"\]]|\[[\d\s,.-]+\]\s*$)/, "JSON", askForTable],
  [/^\{\\rtf/, "an RTF document", askForTable],
  [/^-----BEGIN PGP MESSAGE/, "encrypted with PGP", "Decrypt it first."],
];

/** Throws for a file whose first bytes show a kind that holds no table Rowgate reads. */
export function refuseForeignBytes(fileName: string, head: Buffer): void {
  const start = head.toString("hex", 0, 512);
  for (const [pattern, what, hint] of signatures) if (pattern.test(start)) throw foreignFile(fileName, what, hint);
}

/** Throws for text that is neither a table nor XML records, and for bytes that are not text at all. */
export function refuseForeignText(fileName: string, text: string, delimiter = ""): void {
  const override = `If it really is delimited text, pass ${settingName("Format", "csv")}.`;
  if (isBinary(text, delimiter)) {
    throw foreignFile(fileName, "binary data of an unknown kind", `${askForTable} ${override}`);
  }
  const body = text.replace(/^(\s|<\?[^>]*>|<!--[\s\S]*?-->)+/, "");
  for (const [pattern, what, hint] of textPatterns) if (pattern.test(body)) throw foreignFile(fileName, what, hint);
}

export function foreignFile(fileName: string, what: string, hint = askForTable): RowgateError {
  return new RowgateError("file_unsupported", { message: `${fileName} is ${what}, which cannot be imported.`, hint });
}

export function passwordProtected(fileName: string): RowgateError {
  return new RowgateError("file_unsupported", {
    message: `${fileName} is password-protected.`,
    hint: "Open it with its password and save a copy without one.",
  });
}

/** Random bytes are about 9% such control characters. A stray NUL or colour code in real text is far rarer. */
function isBinary(text: string, delimiter: string): boolean {
  let controls = 0;
  let nuls = 0;
  for (const character of text) {
    if (character === "\0") nuls++;
    else if (character < " " && !"\t\n\r\f\v\x1a\x1b".includes(character) && character !== delimiter) controls++;
  }
  return (controls > 2 && controls > text.length * 0.02) || nuls > text.length / 2;
}
