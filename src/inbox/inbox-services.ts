import type { CallContext } from "../dispatch/call-context.js";
import type { Repository } from "../repositories/repository.js";
import type { Runtime } from "../runtime.js";
import type { SignInLimit } from "./sign-in-limit.js";

/** Each takes a database connection for as long as it lasts. */
export const mostUploads = 16;

/** An upload that is under way, and not yet counted by the database. */
export interface UploadInFlight {
  readonly accountId: number;
  bytes: number;
}

/** What all the connections of one server share. */
export interface InboxServices {
  readonly runtime: Runtime;
  /** The Database repository, which holds every account's own files. It outlasts its mounts. */
  readonly storage: Repository;
  readonly limit: SignInLimit;
  readonly uploads: Set<UploadInFlight>;
  /** Lends a connection, with an administrator's rights under `name`. */
  lend<T>(work: (context: CallContext) => Promise<T>, name?: string): Promise<T>;
  log(fields: object, message: string): void;
}
