import { isAscii, isUtf8 } from "node:buffer";
import { type SniffedEncoding, sniffEncoding } from "./sniff-encoding.js";

export interface EncodingChoice {
  /** Absent when nothing says what the file is. */
  readonly encoding?: string;
  readonly markBytes: number;
  /** Completes "the encoding that …". */
  readonly origin?: "was given" | "it declares" | "its first bytes show";
  /** Completes a sentence that starts with the file's name. */
  readonly warning?: string;
}

/** A byte-order mark comes first, then the setting, the pattern of UTF-16, and an XML declaration. */
export function chooseEncoding(head: Buffer, setting: string | undefined, isXml: boolean): EncodingChoice {
  const sniffed = sniffEncoding(head);
  const given = setting === undefined ? undefined : canonicalName(setting, sniffed);
  if (sniffed && (sniffed.markBytes > 0 || given === undefined)) {
    const choice = { ...sniffed, origin: "its first bytes show" } as const;
    if (given === undefined || given === sniffed.encoding) return choice;
    return { ...choice, warning: `has a byte-order mark, so it was read as ${sniffed.encoding} and not as ${given}.` };
  }
  const declared = isXml ? declaredEncoding(head) : undefined;
  const encoding = given ?? declared;
  if (encoding === undefined) return { markBytes: 0 };
  const choice = { encoding, markBytes: 0, origin: given ? "was given" : "it declares" } as const;
  if (encoding.startsWith("utf-") || isAscii(head) || !isUtf8(head)) return choice;
  return {
    ...choice,
    warning: `was read as ${encoding}, but looks like UTF-8. If its accents are garbled, pass --encoding utf-8.`,
  };
}

function declaredEncoding(head: Buffer): string | undefined {
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)/.exec(head.toString("latin1", 0, 1024))?.[1];
  if (declared === undefined) return undefined;
  const name = canonicalName(declared, undefined);
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says: .NET writes such files.
  if (/^utf-(16|32)/.test(name)) return undefined;
  // Windows programs declare Latin-1 and write curly quotes and euro signs where it has only control codes.
  return /^(iso-?8859-1|latin-?1)$/.test(name) ? "windows-1252" : name;
}

function canonicalName(name: string, sniffed: SniffedEncoding | undefined): string {
  const bare = name.toLowerCase().replace(/[^a-z\d]/g, "");
  if (/^(utf8(bom|sig)?|cp65001)$/.test(bare)) return "utf-8";
  if (/^(utf16|ucs2|unicode)$/.test(bare)) return sniffed?.encoding === "utf-16be" ? "utf-16be" : "utf-16le";
  if (/^utf(16|32)[lb]e$/.test(bare)) return `utf-${bare.slice(3)}`;
  if (/^(ansi|(cp|win|windows)?1252)$/.test(bare)) return "windows-1252";
  return name.trim().toLowerCase();
}
