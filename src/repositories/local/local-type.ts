import { fileURLToPath } from "node:url";
import { z } from "zod";
import { RowgateError } from "../../errors.js";
import { name } from "../../templates/field-types.js";
import type { RepositoryType } from "../repository.js";

const fields = z.object({ Root: name });

/** A folder on the machine that Rowgate runs on. */
export const localType: RepositoryType<typeof fields> = {
  name: "Local",
  fields,
  fromUrl(url) {
    if (url.protocol !== "file:") return undefined;
    try {
      return { Root: fileURLToPath(url) };
    } catch (cause) {
      throw new RowgateError("bad_parameter", {
        message: `${url.href} is not the URL of a folder on this machine.`,
        hint: "Write it with three slashes, as in file:///srv/inbound.",
        cause,
      });
    }
  },
  async open({ Root }) {
    const { LocalRepository } = await import("./local-repository.js");
    return LocalRepository.open(Root);
  },
};
