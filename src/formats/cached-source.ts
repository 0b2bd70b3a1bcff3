import { blockSize } from "./byte-source.js";
import type { ByteSource } from "./file-format.js";

const blocksKept = 4;

/**
 * Serves reads of any size from a few aligned blocks, so that looking at a file's start again costs nothing. The next
 * block is fetched while one is being parsed.
 */
export function cachedSource(source: ByteSource): ByteSource {
  const blocks = new Map<number, Promise<Buffer>>();

  function blockAt(start: number): Promise<Buffer> {
    const block = blocks.get(start) ?? source.read(start, Math.min(start + blockSize, source.size));
    blocks.delete(start);
    blocks.set(start, block);
    const [oldest] = blocks.keys();
    if (blocks.size > blocksKept && oldest !== undefined) blocks.delete(oldest);
    return block;
  }

  return {
    name: source.name,
    size: source.size,
    async read(start, end) {
      const parts: Buffer[] = [];
      for (let at = start - (start % blockSize); at < Math.min(end, source.size); at += blockSize) {
        const block = blockAt(at);
        if (at > 0 && at + blockSize < source.size) blockAt(at + blockSize).catch(() => undefined);
        parts.push((await block).subarray(Math.max(0, start - at), end - at));
      }
      return parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
    },
  };
}
