import { blocksOf, bufferSource, openLocalFile } from "../formats/byte-source.js";
import type { Upload } from "./call-context.js";

/** A path, or a name with its content: text, bytes or a stream. */
export type FileInput =
  string | { readonly name: string; readonly content: string | Uint8Array | AsyncIterable<Uint8Array> };

/** Opens the file for the length of `work`. */
export async function withUpload<T>(
  file: FileInput | undefined,
  work: (upload: Upload | undefined) => Promise<T>,
): Promise<T> {
  if (file === undefined) return work(undefined);
  if (typeof file === "string") {
    const source = await openLocalFile(file);
    return work({ name: source.name, size: source.size, content: blocksOf(source) }).finally(source.close);
  }
  const { name, content } = file;
  if (typeof content !== "string" && !(content instanceof Uint8Array)) return work({ name, content });
  const source = bufferSource(name, typeof content === "string" ? Buffer.from(content) : content);
  return work({ name, size: source.size, content: blocksOf(source) });
}
