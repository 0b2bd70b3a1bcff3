import { z } from "zod";
import { RowgateError } from "../../errors.js";
import { commaList, name, text } from "../../templates/field-types.js";
import { portField, timeoutField } from "../common-fields.js";
import type { RepositoryType } from "../repository.js";

const fingerprint = name.pipe(
  z
    .string()
    .regex(/^SHA256:[A-Za-z0-9+/]{43}=?$/, "it must be a fingerprint as ssh-keygen -l prints it, beginning SHA256:")
    .transform((given) => given.replace(/=$/, "")),
);

const fields = z.object({
  Host: name,
  Port: portField.default(22),
  User: name,
  Password: text.optional(),
  /** The text of the key, not a path to it. */
  PrivateKey: text.optional(),
  Passphrase: text.optional(),
  HostKey: fingerprint.optional(),
  Algorithms: commaList(name).optional(),
  /** From the folder that the user starts in, unless it begins with a slash. */
  Root: name.optional(),
  Timeout: timeoutField,
});

export type SftpSettings = z.output<typeof fields>;

export const sftpType: RepositoryType<typeof fields> = {
  name: "Sftp",
  fields,
  fromUrl(url) {
    if (url.protocol !== "sftp:") return undefined;
    const parts = {
      Host: decode(url.hostname).replace(/^\[(.*)]$/, "$1"),
      Port: url.port,
      User: decode(url.username),
      Password: decode(url.password),
      // As in curl, /~/in is a folder in the user's own.
      Root: decode(url.pathname).replace(/^\/~(\/+|$)/, ""),
    };
    return Object.fromEntries(Object.entries(parts).filter(([, value]) => value !== ""));
  },
  async open(settings, host) {
    const { SftpRepository } = await import("./sftp-repository.js");
    return new SftpRepository(settings, host);
  },
};

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new RowgateError("bad_parameter", {
      message: "The sftp:// URL has a % that does not begin an escape.",
      hint: "Write a percent sign as %25.",
    });
  }
}
