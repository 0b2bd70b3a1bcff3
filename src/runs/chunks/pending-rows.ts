import type { Session } from "../../database/session.js";
import { type Chunk, type ChunkPlace, fetchChunk, type PackedChunk, unpackChunk } from "./chunks.js";

/** Rows that run in one transaction: a chunk's pending rows, or the next few of them. */
export interface Slice extends ChunkPlace {
  /** Their numbers, as a set of ranges in PostgreSQL's notation. */
  readonly ranges: string;
  readonly size: number;
  /** Decoding is a step of its own, so that it can be done at a good time. */
  unpack(): Promise<Chunk>;
}

/** Hands out a run's pending rows in order. */
export class PendingRows {
  readonly #session: Session;
  readonly #runId: number;
  #packed: PackedChunk | undefined;
  #unpacked: (() => Promise<Chunk>) | undefined;
  /** What is left of the current chunk: the start of a range, its end, the start of the next, and so on. */
  #bounds: number[] = [];

  constructor(session: Session, runId: number) {
    this.#session = session;
    this.#runId = runId;
  }

  /** What `next` would give, which is left for it to give. */
  async peek(most: number): Promise<Slice | undefined> {
    if (this.#bounds.length === 0) await this.#fetch();
    const bounds = [...this.#bounds];
    const slice = bounds.length > 0 ? await this.next(most) : undefined;
    this.#bounds = bounds;
    return slice;
  }

  async next(most = Infinity): Promise<Slice | undefined> {
    if (this.#bounds.length === 0) await this.#fetch();
    const packed = this.#packed;
    const unpacked = this.#unpacked;
    if (!packed || !unpacked) return undefined;
    const taken: [number, number][] = [];
    let size = 0;
    while (size < most && this.#bounds.length > 0) {
      const [start = 0, end = 0] = this.#bounds.splice(0, 2);
      const stop = Math.min(end, start + most - size);
      if (stop < end) this.#bounds.unshift(stop, end);
      taken.push([start, stop]);
      size += stop - start;
    }
    const { firstRow, tableIndex, sheet } = packed;
    const unpack = async (): Promise<Chunk> => {
      const { rows } = await unpacked();
      return {
        firstRow,
        tableIndex,
        sheet,
        rows: taken.flatMap(([start, stop]) => rows.slice(start - firstRow, stop - firstRow)),
      };
    };
    return {
      firstRow,
      tableIndex,
      sheet,
      size,
      unpack,
      ranges: `{${taken.map(([start, stop]) => `[${start},${stop})`).join(",")}}`,
    };
  }

  async #fetch(): Promise<void> {
    const packed = await fetchChunk(this.#session, this.#runId, "pendingAfter", this.#packed?.firstRow ?? 0);
    let chunk: Promise<Chunk> | undefined;
    this.#packed = packed;
    this.#bounds = (packed?.pending.match(/\d+/g) ?? []).map(Number);
    this.#unpacked =
      packed &&
      (() => {
        chunk ??= unpackChunk(packed);
        return chunk;
      });
  }
}
