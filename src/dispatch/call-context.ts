import type { Restriction } from "../access/allow-patterns.js";
import { type Principal, rightsOf } from "../access/principal.js";
import type { Journal } from "../audit/journal.js";
import { Catalogue } from "../classes/catalogue.js";
import type { Session } from "../database/session.js";
import type { Runtime } from "../runtime.js";
import type { Template } from "../templates/template.js";
import type { ResolvedOperation } from "./dispatcher.js";
import type { PreparedCall } from "./operation.js";
import { OrderGuard } from "./order-guard.js";

/** A file that comes with a call. Its content can be read once. */
export interface Upload {
  readonly name: string;
  readonly size?: number | undefined;
  readonly content: AsyncIterable<Uint8Array>;
}

/** How far a run has got. `done` and `total` are bytes until the file has been read, and rows after that. */
export interface Progress {
  readonly phase: "storing" | "reading" | "running";
  readonly done: number;
  readonly total: number | undefined;
}

/** What a caller brings besides the call itself. */
export interface Caller {
  /** Shown in the log of a run. */
  readonly name: string;
  readonly principal: Principal;
  readonly signal: AbortSignal;
  /** The call is made on this machine, and so may name a folder or a URL in place of a FileObject. */
  readonly isLocal?: boolean | undefined;
  /** For an archive. It is kept only in memory. */
  readonly password?: string | undefined;
  /** Refuses, as `needs_confirmation`, a call that could change anything. */
  readonly onlyReads?: boolean | undefined;
  /** Told of the run that this call begins, inside the transaction that begins it. */
  readonly onRunBegun?: ((runId: number) => Promise<unknown>) | undefined;
  readonly upload?: Upload | undefined;
  /** A template that is not stored. */
  readonly template?: Template | undefined;
  /** The stylesheets and schemas that came with that template, by name. */
  readonly documents?: Readonly<Record<string, string>> | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  /** Told, before an undo starts, of what it will not take back. */
  readonly onWarning?: ((warning: string) => void) | undefined;
}

export interface CallContext {
  readonly runtime: Runtime;
  readonly caller: Caller;
  readonly session: Session;
  readonly catalogue: Catalogue;
  readonly order: OrderGuard;
  /** A call must pass every one of these. */
  readonly restrictions: readonly Restriction[];
  /** The run whose rows are being called. */
  readonly runId?: number | undefined;
  /** The template of the run whose rows are being called. */
  readonly template?: Template | undefined;
  /** What those rows' writes must leave in the audit, besides their earlier values. */
  readonly keeps?: "undo" | "preview" | undefined;
  /** Present in a preview: the operations that it has passed over, because a rollback would not take them back. */
  readonly notCalled?: Set<string> | undefined;
  readonly journal?: Journal | undefined;
  /** Those rows are an undo's. */
  readonly isUndo?: boolean | undefined;
  /** The package that those rows install. */
  readonly packageName?: string | undefined;
  /** How many runs this call is inside. */
  readonly depth?: number | undefined;
  /** The same each time that this row or queued call is tried. */
  readonly idempotencyKey?: string | undefined;
  /** The row may act outside the database before its turn, alongside its neighbours. */
  readonly actsEarly?: boolean | undefined;
  /** The dispatcher's memory of shapes, which lasts as long as the catalogue. */
  readonly prepared: Map<string, { readonly call: PreparedCall; readonly resolved: ResolvedOperation }>;
}

export function createContext(runtime: Runtime, caller: Caller, session: Session): CallContext {
  return {
    runtime,
    caller,
    session,
    catalogue: new Catalogue(session, runtime.settings),
    order: new OrderGuard(1),
    restrictions: [rightsOf(caller.principal)],
    prepared: new Map(),
  };
}

/** Makes the context see tables as they are now. */
export function forgetSchema(context: CallContext): void {
  context.catalogue.forget();
  context.prepared.clear();
}

export function onSession(context: CallContext, session: Session): CallContext {
  return { ...context, session, catalogue: new Catalogue(session, context.runtime.settings, context.catalogue) };
}

/** The context with the rights of someone else, such as whoever started a run. */
export function withPrincipal(context: CallContext, principal: Principal): CallContext {
  return { ...context, caller: { ...context.caller, principal }, restrictions: [rightsOf(principal)] };
}
