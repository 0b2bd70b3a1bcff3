import { z } from "zod";
import type { Database } from "../../database/database.js";
import { rootField } from "../common-fields.js";
import type { RepositoryType } from "../repository.js";
import { databaseRepository } from "./database-repository.js";

const fields = z.strictObject({ Root: rootField });

/** Files kept as Attachments that have a path. A folder exists while it holds a file. */
export function databaseType(connect: () => Database): RepositoryType<typeof fields> {
  return {
    name: "Database",
    fields,
    open: async ({ Root }) => databaseRepository(connect(), Root),
  };
}
