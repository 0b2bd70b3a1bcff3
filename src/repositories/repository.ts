import type { z } from "zod";

export interface FileEntry {
  /** From the repository's root, as in `/in/a.csv`. */
  readonly path: string;
  readonly kind: "file" | "folder";
  readonly size: number;
  /** Milliseconds since 1970, as exactly as the back end knows. `list` and `stat` agree on it. */
  readonly modified: number | undefined;
  /** Changes with the content, where the back end has such a thing. */
  readonly version?: string | undefined;
}

/** The bytes from `start`, up to `end` or the end of the file. */
export interface ByteRange {
  readonly start: number;
  readonly end?: number | undefined;
}

/**
 * A tree of files. Paths are from its root, and neither a path nor a link leads out of it. Calls may overlap. Each one
 * connects if it must, ends when `signal` fires or the far end stalls, and fails with a `RowgateError` that says which of
 * `repository_unavailable` (worth trying again), `repository_refused` or `not_found` it was, and holds no secret.
 */
export interface Repository {
  /** A URL for the file, with no secret. It is the same however the repository was named or rooted. */
  locate(path: string): string;
  /** Yields each entry of one folder once, in no set order. A listed file may still be growing. A missing folder is an error. */
  list(folder: string, signal: AbortSignal): AsyncIterable<FileEntry>;
  stat(path: string, signal: AbortSignal): Promise<FileEntry | undefined>;

  read(path: string, range: ByteRange, signal: AbortSignal): AsyncIterable<Uint8Array>;
  /** Makes missing folders, replaces any file there, and keeps `modified` where it can. */
  write(
    path: string,
    content: AsyncIterable<Uint8Array>,
    modified: number | undefined,
    signal: AbortSignal,
  ): Promise<void>;
  /** Makes missing folders, and replaces any file there. */
  rename(from: string, to: string, signal: AbortSignal): Promise<void>;
  /** A file that is already gone is no error. */
  delete(path: string, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** What Rowgate remembers for a back end. */
export interface RepositoryHost {
  /** Remembers `fingerprint` for a server (`host:port`) that has none yet, and returns the one that it is known by. */
  knownHostKey(server: string, fingerprint: string): Promise<string>;
  /** Opens a stored FileObject, named with any folder as in `Partner/Reports`. The caller closes it. */
  openPlace(place: string): Promise<{ repository: Repository; folder: string }>;
}

/** A kind of repository: what a FileObject's `Type` names. */
export interface RepositoryType<Fields extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  /** A FileObject's other fields, which may all arrive as text. */
  readonly fields: Fields;
  /** The fields that a URL stands for, or nothing when it is not of this type. */
  fromUrl?(url: URL): Record<string, unknown> | undefined;
  /** Loads its libraries, but need not connect yet. */
  open(settings: z.output<Fields>, host: RepositoryHost): Promise<Repository>;
}
