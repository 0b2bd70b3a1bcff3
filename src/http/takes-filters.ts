import type { Operation } from "../dispatch/operation.js";

/** Whether it lists a class's records a page at a time. */
export function isSearch({ parameters, effects }: Operation): boolean {
  return effects === "read" && parameters?.shape.DisplaySize !== undefined;
}

/** Whether the parameters that it does not declare narrow a query: a search's own, or the one that it applies a signature to. */
export function takesFilters(operation: Operation): boolean {
  const { className, name } = operation;
  return (
    isSearch(operation) || name === "BatchQueue" || (className === "ImportFile" && ["Apply", "Batch"].includes(name))
  );
}
