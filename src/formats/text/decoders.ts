import { isAscii, isUtf8 } from "node:buffer";

/** Bytes that are not text in the encoding. `before` is the good text that came ahead of them in the same piece. */
export class InvalidBytes extends Error {
  readonly before: string;

  constructor(before: string) {
    super("invalid bytes");
    this.before = before;
  }
}

/** Decodes a stream piece by piece, and is called last with no piece. Throws `InvalidBytes`, never substitutes. */
export type Decoder = (piece?: Buffer) => string;

/** `undefined` for an encoding that is not known. */
export async function createDecoder(encoding: string): Promise<Decoder | undefined> {
  if (encoding === "utf-8") return withWholeUtf8Characters(decodeUtf8);
  if (encoding === "utf-16le" || encoding === "utf-16be") return createUtf16Decoder(encoding === "utf-16be");
  const { default: iconv } = await import("iconv-lite");
  if (!iconv.encodingExists(encoding) || /^(base64|hex)$/.test(encoding)) return undefined;
  const decoder = iconv.getDecoder(encoding);
  return (piece) => {
    const text = (piece ? decoder.write(piece) : decoder.end()) ?? "";
    const fault = text.indexOf("\ufffd");
    if (fault >= 0) throw new InvalidBytes(text.slice(0, fault));
    return text;
  };
}

export function decodeUtf8(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  if (isUtf8(bytes)) return bytes.toString("utf8");
  const replaced = Buffer.from(bytes.toString("utf8"));
  const fault = bytes.findIndex((byte, index) => byte !== replaced[index]);
  throw new InvalidBytes(bytes.toString("utf8", 0, fault < 0 ? bytes.length : fault));
}

/** Holds back a UTF-8 character that a piece's end has cut, so that `decode` sees it whole. */
export function withWholeUtf8Characters<T>(decode: (bytes: Buffer) => T): (piece?: Buffer) => T {
  let held: Buffer = Buffer.alloc(0);
  return (piece) => {
    if (!piece) return decode(held);
    const bytes = held.length > 0 ? Buffer.concat([held, piece]) : piece;
    const end = bytes.length - cutCharacterLength(bytes);
    held = bytes.subarray(end);
    return decode(bytes.subarray(0, end));
  };
}

function cutCharacterLength(bytes: Buffer): number {
  for (let length = 1; length <= 3; length++) {
    const byte = bytes[bytes.length - length] ?? 0;
    if (byte < 0x80) return 0;
    if (byte >= 0xc0) return length < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? length : 0;
  }
  return 0;
}

function createUtf16Decoder(bigEndian: boolean): Decoder {
  let held: Buffer = Buffer.alloc(0);
  return (piece) => {
    if (!piece) {
      if (held.length > 0) throw new InvalidBytes("");
      return "";
    }
    const bytes = Buffer.concat([held, piece]);
    let end = bytes.length & ~1;
    const endsInHighSurrogate = ((bytes[bigEndian ? end - 2 : end - 1] ?? 0) & 0xfc) === 0xd8;
    if (endsInHighSurrogate) end -= 2;
    held = bytes.subarray(end);
    const units = bytes.subarray(0, end);
    const text = (bigEndian ? units.swap16() : units).toString("utf16le");
    const fault = text.search(/\p{Surrogate}/u);
    if (fault >= 0) throw new InvalidBytes(text.slice(0, fault));
    return text;
  };
}
