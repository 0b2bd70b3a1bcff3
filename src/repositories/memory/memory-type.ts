import { z } from "zod";
import { name } from "../../templates/field-types.js";
import type { RepositoryType } from "../repository.js";

const fields = z.object({ Name: name.default("default") });

/** Files that last as long as the process. Repositories with the same `Name` hold the same ones. */
export const memoryType: RepositoryType<typeof fields> = {
  name: "Memory",
  fields,
  async open({ Name }) {
    const { MemoryRepository } = await import("./memory-repository.js");
    return new MemoryRepository(Name);
  },
};
