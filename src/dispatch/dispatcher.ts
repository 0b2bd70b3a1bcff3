import type { Reach } from "../access/allow-patterns.js";
import type { ClassDefinition } from "../classes/class-definition.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { Call, CallShape } from "../signatures/call.js";
import { looseName, NameIndex, suggestNames } from "../signatures/names.js";
import type { CallContext } from "./call-context.js";
import { unlessPreviewed } from "./dry-run.js";
import type { CallRow, Operation, PreparedCall } from "./operation.js";
import type { Outcome } from "./outcome.js";
import { withLookups } from "./with-lookups.js";

export interface ResolvedOperation {
  readonly operation: Operation;
  readonly target: ClassDefinition | undefined;
  readonly reach: Reach;
}

/** Shapes remembered in one context: plenty for any file, and a bound for one whose every row differs. */
const mostPrepared = 500;

/** Every call, wherever it comes from, reaches its operation through here, and is checked against its restrictions. */
export class Dispatcher {
  readonly #builtIn: readonly Operation[];
  readonly #longNames = new Set<string>();
  readonly #plugins: readonly Operation[];
  readonly #stored: (context: CallContext) => Promise<readonly Operation[]>;

  /** Of two with the same class and name, a plug-in's wins over a built-in one, and a stored one over both. */
  constructor(
    builtIn: readonly Operation[],
    plugins: readonly Operation[],
    stored: (context: CallContext) => Promise<readonly Operation[]>,
  ) {
    this.#builtIn = builtIn;
    this.#plugins = plugins;
    this.#stored = stored;
    this.#noteLong(builtIn);
  }

  async operations(context: CallContext): Promise<Operation[]> {
    const stored = await this.#stored(context);
    this.#noteLong(stored);
    return [...this.#builtIn, ...this.#plugins, ...stored];
  }

  #noteLong(operations: readonly Operation[]): void {
    for (const { commitsItself, name } of operations) if (commitsItself) this.#longNames.add(looseName(name));
  }

  /** Whether the call may wait for a whole run, or for a vendor. Pause and Cancel must get through while others do. */
  mayTakeLong({ operation }: CallShape): boolean {
    const name = looseName(operation);
    return name !== "pause" && name !== "cancel" && this.#longNames.has(name);
  }

  /** The operations of a class by each of their names. There are none when there is no such class. */
  async operationsOf(className: string, context: CallContext): Promise<NameIndex<Operation>> {
    const target = await context.catalogue.find(className);
    const applicable = (await this.operations(context)).filter((each) =>
      each.className ? looseName(each.className) === looseName(target?.objectName ?? className) : target,
    );
    const byName = new Map<string, readonly [string, Operation]>();
    for (const operation of applicable.sort((a, b) => Number(!!a.className) - Number(!!b.className))) {
      for (const name of [operation.name, ...(operation.aliases ?? [])]) byName.set(looseName(name), [name, operation]);
    }
    return new NameIndex(byName.values());
  }

  /** Finds the class and the operation, and throws unless the context may call them. */
  async resolve(shape: Pick<CallShape, "className" | "operation">, context: CallContext): Promise<ResolvedOperation> {
    const target = await context.catalogue.find(shape.className);
    const available = await this.operationsOf(shape.className, context);
    if (available.names.length === 0) {
      const classNames = (await this.operations(context)).flatMap((each) => each.className ?? []);
      throw await context.catalogue.unknownClass(shape.className, classNames);
    }
    const operation = available.find(shape.operation);
    if (!operation) {
      throw new RowgateError("unknown_operation", {
        message: `${target?.name ?? shape.className} has no operation ${quoteValue(shape.operation)}.`,
        hint: suggestNames(shape.operation, available.names),
      });
    }
    const reach = {
      className: target?.objectName ?? operation.className ?? shape.className,
      builtIn: target?.builtIn ?? this.#builtIn.includes(operation),
      shadows:
        target?.builtIn && !shape.className.includes(".")
          ? (await context.catalogue.findUserClass(shape.className))?.objectName
          : undefined,
      operations: [operation.name, ...(operation.aliases ?? [])],
    };
    for (const restrict of context.restrictions) restrict(reach);
    return { operation, target, reach };
  }

  /** Resolves the class, the operation and every parameter, or throws. */
  async prepare(shape: CallShape, context: CallContext): Promise<PreparedCall> {
    const key = JSON.stringify(shape);
    const known = context.prepared.get(key);
    if (known) {
      for (const restrict of context.restrictions) restrict(known.resolved.reach);
      return unlessPreviewed(known.call, known.resolved, context);
    }
    const resolved = await this.resolve(shape, context);
    const { operation, target, reach } = resolved;
    if (operation.repliesWithSecret && context.depth !== undefined) {
      throw new RowgateError("not_allowed", {
        message: `${reach.className}/${operation.name} cannot be called for a row, as nobody would see its reply.`,
      });
    }
    if (operation.takesSecrets && context.depth !== undefined && context.packageName === undefined) {
      throw new RowgateError("not_allowed", {
        message: `Only a package can call ${reach.className}/${operation.name} for a row, as rows are stored.`,
      });
    }
    const prepare = (plain: CallShape): Promise<PreparedCall> => operation.prepare(plain, target, context);
    const call = await (operation.parameterNames ? withLookups(shape, prepare, context) : prepare(shape));
    if (context.prepared.size >= mostPrepared) context.prepared.clear();
    context.prepared.set(key, { call, resolved });
    return unlessPreviewed(call, resolved, context);
  }

  /** Runs one call and returns its reply. */
  async call({ shape, values }: Call, context: CallContext): Promise<unknown> {
    return (await this.prepare(shape, context)).run(values, context);
  }

  /** Runs calls of one shape, as a set where the operation can. See `PreparedCall.runMany`. */
  async callMany(shape: CallShape, rows: readonly CallRow[], context: CallContext): Promise<Outcome[]> {
    const { runMany, runOne, run } = await this.prepare(shape, context);
    if (runMany) return runMany(rows, context);
    const outcomes: Outcome[] = [];
    for (const { values } of rows) {
      outcomes.push(
        await (runOne ? runOne(values, context) : run(values, context).then(() => ({ status: "Applied" }) as const)),
      );
    }
    return outcomes;
  }
}
