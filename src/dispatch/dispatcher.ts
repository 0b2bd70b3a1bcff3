import type { ClassDefinition } from "../classes/class-definition.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { Call, CallShape } from "../signatures/call.js";
import { looseName, NameIndex, suggestNames } from "../signatures/names.js";
import type { CallContext } from "./call-context.js";
import type { CallRow, Operation, PreparedCall } from "./operation.js";
import type { Outcome } from "./outcome.js";

export interface ResolvedOperation {
  readonly operation: Operation;
  readonly target: ClassDefinition | undefined;
}

/** Shapes remembered in one context: plenty for any file, and a bound for one whose every row differs. */
const mostPrepared = 500;

/** Every call, wherever it comes from, reaches its operation through here. */
export class Dispatcher {
  /** Of two with the same class and name, the later one is used. */
  readonly operations: readonly Operation[];

  constructor(operations: readonly Operation[]) {
    this.operations = operations;
  }

  async resolve(shape: Pick<CallShape, "className" | "operation">, context: CallContext): Promise<ResolvedOperation> {
    const target = await context.catalogue.find(shape.className);
    const own = this.#operationsOf(target?.objectName ?? shape.className);
    if (!target && own.length === 0) {
      const classNames = this.operations.flatMap((each) => each.className ?? []);
      throw await context.catalogue.unknownClass(shape.className, classNames);
    }
    const common = target ? this.operations.filter((each) => !each.className) : [];
    const byName = new Map<string, readonly [string, Operation]>();
    for (const operation of [...common, ...own]) {
      for (const name of [operation.name, ...(operation.aliases ?? [])]) byName.set(looseName(name), [name, operation]);
    }
    const available = new NameIndex(byName.values());
    const operation = available.find(shape.operation);
    if (operation) return { operation, target };
    throw new RowgateError("unknown_operation", {
      message: `${target?.name ?? shape.className} has no operation ${quoteValue(shape.operation)}.`,
      hint: suggestNames(shape.operation, available.names),
    });
  }

  /** Whether a class of this name has operations of its own, as one that is no table must. */
  hasOperationsFor(className: string): boolean {
    return this.#operationsOf(className).length > 0;
  }

  #operationsOf(className: string): Operation[] {
    return this.operations.filter((each) => each.className && looseName(each.className) === looseName(className));
  }

  /** Resolves the class, the operation and every parameter, or throws. */
  async prepare(shape: CallShape, context: CallContext): Promise<PreparedCall> {
    const key = JSON.stringify(shape);
    let prepared = context.prepared.get(key);
    if (!prepared) {
      const { operation, target } = await this.resolve(shape, context);
      prepared = await operation.prepare(shape, target, context);
      if (context.prepared.size >= mostPrepared) context.prepared.clear();
      context.prepared.set(key, prepared);
    }
    return prepared;
  }

  /** Runs one call and returns its reply. */
  async call({ shape, values }: Call, context: CallContext): Promise<unknown> {
    return (await this.prepare(shape, context)).run(values, context);
  }

  /** Runs calls of one shape, as a set where the operation can. See `PreparedCall.runMany`. */
  async callMany(shape: CallShape, rows: readonly CallRow[], context: CallContext): Promise<Outcome[]> {
    const prepared = await this.prepare(shape, context);
    if (prepared.runMany) return prepared.runMany(rows, context);
    const outcomes: Outcome[] = [];
    for (const { values } of rows) {
      await prepared.run(values, context);
      outcomes.push({ status: "Applied" });
    }
    return outcomes;
  }
}
