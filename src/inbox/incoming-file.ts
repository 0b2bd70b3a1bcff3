import { RowgateError } from "../errors.js";

/** Of writes that came before their turn. Clients send a few out of order, but none skips far ahead. */
const mostEarlyBytes = 16 * 1024 * 1024;
const stallMilliseconds = 300_000;

interface Piece {
  readonly data: Buffer;
  readonly taken: () => void;
}

/** What the partner did wrong, and is told. */
export class BadUpload extends RowgateError {
  constructor(message: string) {
    super("usage", { message: `${message} Nothing of this upload was kept.` });
  }
}

/** Turns a client's writes into a stream. The stream ends only on `finish`, so an upload that is cut off stores nothing. */
export class IncomingFile<Result> {
  /** Settles when the file has been stored, or cannot be. */
  readonly stored: Promise<Result>;
  readonly #stopping = new AbortController();
  readonly #inTurn: Piece[] = [];
  readonly #early = new Map<number, Buffer>();
  readonly #replacedSize: number;
  #size = 0;
  #earlyBytes = 0;
  #isFinished = false;
  #wake: () => void = () => undefined;
  #begin: () => void = () => undefined;
  /** Resolves once the repository asks for the first byte, and so has not refused the file outright. */
  readonly begun = new Promise<void>((resolve) => {
    this.#begin = resolve;
  });

  /** `replacedSize` is that of a file which the client opened without emptying it, and so must write over in full. */
  constructor(
    store: (content: AsyncIterable<Uint8Array>, signal: AbortSignal) => Promise<Result>,
    replacedSize: number,
  ) {
    this.#replacedSize = replacedSize;
    this.stored = store(this.#content(), this.#stopping.signal).catch((error) => {
      this.abandon(error);
      throw this.#stopping.signal.reason;
    });
    this.stored.catch(() => undefined);
  }

  get size(): number {
    return this.#size;
  }

  /** Resolves when the bytes have been taken, so that a client that waits for replies cannot outrun the storage. */
  async write(offset: number, data: Buffer): Promise<void> {
    if (offset < this.#size || this.#early.has(offset))
      this.abandon(new BadUpload("A file must be written once, from its start to its end."));
    if (offset > this.#size && this.#earlyBytes + data.length > mostEarlyBytes)
      this.abandon(new BadUpload("A file must be written from its start, and cannot be resumed."));
    this.#stopping.signal.throwIfAborted();
    if (offset > this.#size) {
      this.#early.set(offset, data);
      this.#earlyBytes += data.length;
      return;
    }
    await new Promise<void>((taken) => {
      for (let next: Buffer | undefined = data; next; next = this.#early.get(this.#size)) {
        if (this.#early.delete(this.#size)) this.#earlyBytes -= next.length;
        this.#inTurn.push({ data: next, taken });
        this.#size += next.length;
      }
      this.#wake();
    });
    this.#stopping.signal.throwIfAborted();
  }

  /** `announced` is the size that the client said the file would have, if it did. */
  finish(announced: number | undefined): Promise<Result> {
    if (this.#early.size > 0 || (announced !== undefined && announced !== this.#size))
      this.abandon(new BadUpload("The file was closed before all of it had come."));
    if (announced === undefined && this.#size < this.#replacedSize)
      this.abandon(new BadUpload("A file can be replaced, but not changed in part."));
    this.#isFinished = true;
    this.#wake();
    return this.stored;
  }

  abandon(reason: unknown): void {
    this.#stopping.abort(reason);
    for (const { taken } of this.#inTurn.splice(0)) taken();
    this.#early.clear();
    this.#wake();
  }

  async *#content(): AsyncIterable<Uint8Array> {
    this.#begin();
    for (;;) {
      this.#stopping.signal.throwIfAborted();
      const piece = this.#inTurn.shift();
      if (piece) {
        piece.taken();
        yield piece.data;
      } else if (this.#isFinished) {
        return;
      } else {
        const timer = setTimeout(() => this.abandon(new BadUpload("The upload stalled.")), stallMilliseconds);
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        clearTimeout(timer);
      }
    }
  }
}
