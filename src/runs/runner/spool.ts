import { randomUUID } from "node:crypto";
import { open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Values that must outlive a rollback, by a number. They are kept in a file that has no name, so that none is left behind. */
export interface Spool<T> {
  put(key: number, value: T): Promise<void>;
  get(key: number): Promise<T | undefined>;
}

export async function withSpool<T, Result>(work: (spool: Spool<T>) => Promise<Result>): Promise<Result> {
  const path = join(tmpdir(), `rowgate-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  const places = new Map<number, { position: number; length: number }>();
  let size = 0;
  try {
    await unlink(path);
    return await work({
      async put(key, value) {
        const bytes = Buffer.from(JSON.stringify(value));
        places.set(key, { position: size, length: bytes.length });
        size += bytes.length;
        await file.appendFile(bytes);
      },
      async get(key) {
        const place = places.get(key);
        if (!place) return undefined;
        const { buffer } = await file.read(Buffer.allocUnsafe(place.length), 0, place.length, place.position);
        return JSON.parse(buffer.toString());
      },
    });
  } finally {
    await file.close();
  }
}
