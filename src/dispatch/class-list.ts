import { z } from "zod";
import { visibleColumns } from "../classes/class-definition.js";
import { builtInOperation } from "./built-in-operation.js";
import { reachableOperations } from "./reachable-operations.js";

interface ListedClass {
  Class: string;
  BuiltIn: boolean;
  PrimaryKey: string[];
  Columns: { Name: string; Type: string }[];
  Operations: string[];
}

/** It belongs to ImportFile, as PackageList does, because a built-in `Class` would shadow a user's table of that name. */
export const classList = builtInOperation({
  name: "ImportFile/ClassList",
  summary: "List the classes that the caller can reach, each with its columns and the operations that it may call.",
  effects: "read",
  parameters: z.object({}),
  async run(_parameters, context) {
    const classes = new Map<string, ListedClass>();
    for (const { operation, target, reach } of await reachableOperations(context)) {
      const listed = classes.get(reach.className) ?? {
        Class: reach.className,
        BuiltIn: reach.builtIn,
        PrimaryKey: target?.primaryKey.map(({ name }) => name) ?? [],
        Columns: target
          ? visibleColumns(target).map(({ name, declaredType }) => ({ Name: name, Type: declaredType }))
          : [],
        Operations: [],
      };
      listed.Operations.push(operation.name);
      classes.set(reach.className, listed);
    }
    return { RecordCount: classes.size, RecordStart: 0, Items: [...classes.values()] };
  },
});
