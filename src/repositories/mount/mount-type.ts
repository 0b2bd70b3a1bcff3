import { z } from "zod";
import { flag, name, namedList, nestedFields } from "../../templates/field-types.js";
import type { RepositoryType } from "../repository.js";
import { repositoryPath } from "../repository-path.js";
import { type Mount, MountRepository } from "./mount-repository.js";

export const mountFields = z.object({
  Path: name
    .refine((path) => !/(^|[/\\])\.\.([/\\]|$)|[\0\r\n]/.test(path), "it cannot have .. in it")
    .transform(repositoryPath),
  /** A stored FileObject, with any folder, as in `Partner/Reports`. */
  FileObject: name,
  ReadOnly: flag.optional(),
});

/** A list, XML's repeated `Mount`, or mounts by their paths. */
export const mountList = <Fields extends z.ZodObject<{ Path: typeof mountFields.shape.Path }>>(each: Fields) =>
  namedList("Mount", "Path", nestedFields(each)).refine(
    (mounts) => new Set(mounts.map(({ Path }) => Path)).size === mounts.length,
    "two of them have the same Path",
  );

const fields = z.object({ Mounts: mountList(mountFields) });

export const mountType: RepositoryType<typeof fields> = {
  name: "Mount",
  fields,
  async open({ Mounts }, host) {
    const mounts: Mount[] = [];
    try {
      for (const { Path, FileObject, ReadOnly = false } of Mounts) {
        mounts.push({ path: Path, readOnly: ReadOnly, ...(await host.openPlace(FileObject)) });
      }
    } catch (error) {
      await new MountRepository(mounts).close();
      throw error;
    }
    return new MountRepository(mounts);
  },
};
