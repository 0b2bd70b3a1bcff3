import { z } from "zod";
import { mountFields, mountList } from "../repositories/mount/mount-type.js";
import { byteCount, flag, looseChoice, name, oneOrMore, text } from "../templates/field-types.js";

const accountMount = mountFields
  .partial({ FileObject: true })
  .extend({ Template: name.optional(), Reports: flag.optional() })
  .refine(
    ({ FileObject, Template, Reports }) => [FileObject, Template, Reports].filter(Boolean).length <= 1,
    "a mount can have only one of FileObject, Template and Reports",
  );

export type AccountMount = z.output<typeof accountMount>;

export const sftpAccountFields = z
  .strictObject({
    Password: text.pipe(z.string().min(1, "it is blank")).optional(),
    /** Lines as in an `authorized_keys` file. */
    PublicKeys: oneOrMore.optional(),
    /** Short for a mount `/in` with this Template, and `/out` with its Reports. */
    Template: name.optional(),
    Mounts: mountList(accountMount).optional(),
    Subscriber: name.optional(),
    Duplicates: looseChoice(["Last", "Any", "Allow"]).optional(),
    Quota: byteCount.optional(),
  })
  .refine(({ Password, PublicKeys }) => Password ?? PublicKeys, {
    path: ["Password"],
    message: "give it, or PublicKeys",
  })
  .refine(({ Template, Mounts }) => Template ?? Mounts, { path: ["Template"], message: "give it, or Mounts" });

export type AccountSettings = z.output<typeof sftpAccountFields>;

export function mountsOf({ Template, Mounts = [] }: AccountSettings): AccountMount[] {
  const implied: AccountMount[] = Template
    ? [
        { Path: "/in", Template },
        { Path: "/out", Reports: true },
      ]
    : [];
  return [...implied.filter(({ Path }) => !Mounts.some((mount) => mount.Path === Path)), ...Mounts];
}
