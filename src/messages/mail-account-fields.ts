import { z } from "zod";
import { oauthSettings } from "../outbound/oauth.js";
import { flag, looseChoice, name, seconds, text, wholeNumber } from "../templates/field-types.js";
import { tlsSettings } from "../tls/tls-settings.js";
import { parseAddresses } from "./addresses.js";
import { checkReceivingFields, receivingFields } from "./receive/receiving-fields.js";

export const mailAccountFields = z
  .strictObject({
    /** An entry is known by its ConfigurationKey. This may repeat it. */
    Name: name.optional(),
    Type: looseChoice(["Smtp", "Pop3", "Imap"]),
    Host: name,
    Port: wholeNumber.min(1).max(65_535).optional(),
    Account: name.optional(),
    Password: text.optional(),
    Credential: name.optional(),
    OAuth: oauthSettings.optional(),
    Timeout: seconds.default(60),
    EnableSsl: flag.default(true),
    /** Whether TLS begins after a plain greeting. When absent, the port decides. */
    StartTls: flag.optional(),
    Tls: tlsSettings.optional(),

    From: name.refine((given) => parseAddresses(given)?.length === 1, "it must be one address").optional(),
    Default: flag.optional(),
    Connections: wholeNumber.min(1).max(20).optional(),

    ...receivingFields,
  })
  .refine(({ Type, From, Account }) => Type !== "Smtp" || From !== undefined || Account?.includes("@"), {
    path: ["From"],
    message: "an Smtp account needs it, unless its Account is an address",
  })
  .superRefine(checkReceivingFields);
