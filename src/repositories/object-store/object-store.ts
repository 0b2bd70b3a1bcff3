import type { RowgateError } from "../../errors.js";

export interface StoredObject {
  readonly key: string;
  readonly size: number;
  readonly modified: Date | undefined;
  readonly etag: string | undefined;
}

export interface ObjectPage {
  readonly objects: readonly StoredObject[];
  /** Each ends in a slash. */
  readonly prefixes: readonly string[];
  readonly next: string | undefined;
}

/** An object that is sent in parts, and appears only when it is complete. */
export interface PartedUpload {
  add(part: Buffer, signal: AbortSignal): Promise<void>;
  complete(signal: AbortSignal): Promise<void>;
  abandon(signal: AbortSignal): Promise<void>;
}

/** The requests that S3 and Azure Blob have in common. Each throws its library's own errors, for `explain`. */
export interface ObjectStore {
  /** Begins a sentence, as in `The S3 bucket "loans"`. */
  readonly title: string;
  /** With no secret, and no slash at the end. */
  readonly url: string;
  page(prefix: string, from: string | undefined, size: number, signal: AbortSignal): Promise<ObjectPage>;
  /** Nothing, for an object that stands for a folder. */
  head(key: string, signal: AbortSignal): Promise<StoredObject | undefined>;
  /** `signal` ends the body too. */
  get(key: string, start: number, end: number | undefined, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>>;
  put(key: string, content: Buffer, signal: AbortSignal): Promise<void>;
  beginUpload(key: string, signal: AbortSignal): Promise<PartedUpload>;
  copy(from: string, to: string, signal: AbortSignal): Promise<void>;
  remove(key: string, signal: AbortSignal): Promise<void>;
  /** Picks out the errors that are answers: the key is missing, or a range begins past its end. */
  classify(error: unknown): "no_key" | "past_end" | undefined;
  /** `doing` follows "to", as in "read /a.csv". */
  explain(error: unknown, doing: string): RowgateError;
  close(): void;
}
