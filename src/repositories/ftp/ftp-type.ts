import { unescape as unescapeUrl } from "node:querystring";
import { z } from "zod";
import { RowgateError } from "../../errors.js";
import { looseChoice, name, text } from "../../templates/field-types.js";
import { tlsSettings } from "../../tls/tls-settings.js";
import { portField, rootField, timeoutField } from "../common-fields.js";
import type { RepositoryType } from "../repository.js";

const oneLine = text.refine((value) => !/[\0\r\n]/.test(value), "it has a line break in it");

const fields = z.object({
  Host: name.refine((host) => !/[/@\s]|^[^:]*:\d+$/.test(host), "it must be a name or an address alone"),
  Port: portField.optional(),
  User: oneLine.default("anonymous"),
  Password: oneLine.optional(),
  Security: looseChoice(["Explicit", "Implicit", "None"]).default("Explicit"),
  Tls: tlsSettings.optional(),
  Encoding: looseChoice(["Auto", "UTF-8", "Latin-1"]).default("Auto"),
  Root: rootField,
  Timeout: timeoutField,
});

export type FtpSettings = z.output<typeof fields>;

const securityOfScheme: Record<string, FtpSettings["Security"]> = {
  "ftp:": "None",
  "ftps:": "Implicit",
  "ftpes:": "Explicit",
};

export const ftpType: RepositoryType<typeof fields> = {
  name: "Ftp",
  fields,
  fromUrl(url) {
    const Security = securityOfScheme[url.protocol];
    if (Security === undefined) return undefined;
    return {
      Host: url.hostname.replace(/^\[|\]$/g, ""),
      Security,
      Root: unescapeUrl(url.pathname) || "/",
      ...(url.port && { Port: url.port }),
      ...(url.username && { User: unescapeUrl(url.username) }),
      ...(url.password && { Password: unescapeUrl(url.password) }),
    };
  },
  async open(settings) {
    if (settings.Security === "None" && Object.keys(settings.Tls ?? {}).length > 0) {
      throw new RowgateError("bad_configuration", {
        message: "Tls has no effect with Security: None, which encrypts nothing.",
        hint: "Set Security to Explicit or Implicit, or take Tls out.",
      });
    }
    const { FtpRepository } = await import("./ftp-repository.js");
    return new FtpRepository(settings);
  },
};
