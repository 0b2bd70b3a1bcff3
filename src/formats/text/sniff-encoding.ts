export interface SniffedEncoding {
  readonly encoding: string;
  /** The length of the byte-order mark; 0 when the encoding was told from the pattern of zero bytes. */
  readonly markBytes: number;
}

const byteOrderMarks = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

/** The encoding that a file's first bytes give away, if any. */
export function sniffEncoding(head: Buffer): SniffedEncoding | undefined {
  const start = head.toString("hex", 0, 4);
  for (const [mark, encoding] of byteOrderMarks) {
    if (start.startsWith(mark)) return { encoding, markBytes: mark.length / 2 };
  }
  // In UTF-16 every digit, delimiter and line end has a zero byte, always on the same side.
  const pairs = Math.min(head.length, 4096) >> 1;
  let first = 0;
  let second = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (head[pair * 2] === 0) first++;
    if (head[pair * 2 + 1] === 0) second++;
  }
  const most = Math.max(first, second);
  if (most < 2 || most < pairs / 10 || Math.min(first, second) > most / 4) return undefined;
  const encoding = second > first ? "utf-16le" : "utf-16be";
  // Single-byte text with a few NULs has line ends too, but they do not come out as line ends in UTF-16.
  if (most < pairs * 0.75 && !/[\r\n]/.test(new TextDecoder(encoding).decode(head))) return undefined;
  return { encoding, markBytes: 0 };
}

/** A file's start as text, good enough to tell its kind and never used for its values. */
export function previewText(head: Buffer): string {
  const { encoding, markBytes } = sniffEncoding(head) ?? { encoding: "utf-8", markBytes: 0 };
  const bytes = head.subarray(markBytes);
  if (encoding.startsWith("utf-32")) return bytes.toString("latin1").replaceAll("\0", "");
  return new TextDecoder(encoding).decode(bytes);
}
