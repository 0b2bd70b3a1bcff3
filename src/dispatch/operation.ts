import type { z } from "zod";
import type { ClassDefinition } from "../classes/class-definition.js";
import type { RowgateError } from "../errors.js";
import type { CallShape, Value } from "../signatures/call.js";
import type { CallContext } from "./call-context.js";
import type { Outcome } from "./outcome.js";

/** `external` is anything that a rollback cannot take back. */
export type Effects = "read" | "database" | "external";

export interface CallRow {
  readonly values: readonly Value[];
  /** The place, in the set being tried, of the source row that this call belongs to. */
  readonly position: number;
  /** For a nested record with no key of its own: the record that its parent already points at. */
  readonly linkedTo?: { readonly column: string; readonly value: string } | undefined;
  /** For a child with no key of its own: a stored record with the same values is this one. */
  readonly matchesIdentical?: boolean | undefined;
  /** See `Call.identity`. */
  readonly identity?: string | undefined;
}

/** An operation whose parameter names have been resolved, ready for any number of rows. */
export interface PreparedCall {
  /** Runs one call and returns its reply. */
  run(values: readonly Value[], context: CallContext): Promise<unknown>;
  /**
   * Runs a set, with the result of running its rows in order, and returns an outcome for each. A `Failed` row must
   * have written nothing. When it throws, the set is rolled back and tried in parts.
   */
  runMany?: ((rows: readonly CallRow[], context: CallContext) => Promise<Outcome[]>) | undefined;
  /** Runs one row of an operation that has no `runMany`. Without this, `run` does, and the row is `Applied`. */
  runOne?: ((values: readonly Value[], context: CallContext) => Promise<Outcome>) | undefined;
  /**
   * Runs rows before their transaction is opened, which then only records these outcomes. After a kill it is called again,
   * with the same keys.
   */
  runOutside?:
    | ((
        rows: readonly { values: readonly Value[]; idempotencyKey: string }[],
        context: CallContext,
      ) => Promise<Outcome[]>)
    | undefined;
  /** See `Operation.concurrency`. */
  readonly concurrency?: number | undefined;
  /** Whether these values say which record they are about. */
  hasKey?: ((values: readonly Value[]) => boolean) | undefined;
  /** What is wrong with these values whatever the database holds. */
  check?(values: readonly Value[], context: CallContext): Promise<RowgateError[]>;
}

export interface Operation {
  /** Absent when every table has the operation. */
  readonly className?: string;
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly summary: string;
  readonly effects: Effects;
  /** The parameters that a file's columns can match. Absent when they are the columns of the class. */
  readonly parameterNames?: readonly string[];
  /** What its own parameters are, for reference pages. A search takes filters besides, and a write columns. */
  readonly parameters?: z.ZodObject | undefined;
  /** It hands the parameters that it does not know to a query or a stylesheet. */
  readonly takesOthers?: boolean;
  /** Its reply holds a secret, so it cannot be queued or be called for a row. */
  readonly repliesWithSecret?: boolean;
  /** Its parameters may hold a secret, so it cannot be queued, or be called for a row of anything but a package. */
  readonly takesSecrets?: boolean;
  /** How many of its rows may be under way at once. */
  readonly concurrency?: number;
  /** It commits as it goes, so it is called outside any transaction. */
  readonly commitsItself?: boolean;
  /** It reads the file that came with the call. */
  readonly takesFile?: boolean;
  /** Follows the commit of a top-level call, and gives the reply in place of `reply`. */
  afterCommit?(reply: unknown, context: CallContext): Promise<unknown>;
  /** `target` is absent for a class that is no table. Throws for a parameter that it does not know. */
  prepare(shape: CallShape, target: ClassDefinition | undefined, context: CallContext): Promise<PreparedCall>;
}

/** An operation that every table has. */
export function tableOperation(
  details: Pick<Operation, "name" | "aliases" | "summary" | "effects" | "parameters">,
  prepare: (shape: CallShape, target: ClassDefinition, context: CallContext) => PreparedCall | Promise<PreparedCall>,
): Operation {
  return {
    ...details,
    async prepare(shape, target, context) {
      if (!target) throw await context.catalogue.unknownClass(shape.className);
      return prepare(shape, target, context);
    },
  };
}
