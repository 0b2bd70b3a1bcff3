import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { serviceOperations } from "../services/service-operation.js";
import { statementOperation } from "./statement-operation.js";

const byConfiguration = new WeakMap<object, Operation[]>();

/** The operations that statements and services add. */
export async function storedOperations({ catalogue }: CallContext): Promise<Operation[]> {
  const configuration = await catalogue.configuration();
  const operations = byConfiguration.get(configuration) ?? [
    ...configuration.Statement.map(statementOperation),
    ...serviceOperations(configuration.Service),
  ];
  byConfiguration.set(configuration, operations);
  return operations;
}
