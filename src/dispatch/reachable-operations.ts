import { unlessRefused } from "../errors.js";
import { looseName } from "../signatures/names.js";
import type { CallContext } from "./call-context.js";
import type { ResolvedOperation } from "./dispatcher.js";
import type { Operation } from "./operation.js";
import { writeModes } from "./write-modes.js";

export function isRecordWrite({ name, parameterNames }: Operation): boolean {
  return parameterNames === undefined && writeModes.some((mode) => mode === name);
}

/** Every operation of every class that the context may call, once each. A class whose configuration is at fault is left out. */
export async function reachableOperations(context: CallContext): Promise<ResolvedOperation[]> {
  const { dispatcher } = context.runtime;
  const tables = (await context.catalogue.entries()).map(({ objectName }) => objectName);
  const named = (await dispatcher.operations(context)).flatMap(({ className }) => className ?? []);
  const tableless = named.filter((name) => !tables.some((table) => looseName(table) === looseName(name)));
  const reachable = new Map<string, ResolvedOperation>();
  for (const className of [...new Set([...tables, ...tableless])].sort()) {
    for (const name of (await unlessRefused(dispatcher.operationsOf(className, context)))?.names ?? []) {
      const resolved = await unlessRefused(dispatcher.resolve({ className, operation: name }, context));
      if (!resolved) continue;
      const { operation, target, reach } = resolved;
      const isShutOut = target?.readOnly && operation.className === undefined && isRecordWrite(operation);
      if (!isShutOut) reachable.set(`${reach.className}/${operation.name}`, resolved);
    }
  }
  return [...reachable.values()];
}
