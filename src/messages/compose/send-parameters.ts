import { z } from "zod";
import { bindParameters } from "../../dispatch/bind-parameters.js";
import { type CallShape, textOf, type Value } from "../../signatures/call.js";
import { escapeFor } from "../cell-escapes.js";

const addresses = z.string().optional();

export const sendParameters = z.object({
  ToAddress: addresses.describe("Addresses, separated by commas. Each of these wins over the template's."),
  CcAddress: addresses,
  BccAddress: addresses,
  Subject: z.string().optional(),
  BodyText: z.string().optional(),
  BodyHtml: z.string().optional().describe("Values from a row are escaped."),
  Template: z.string().optional().describe("A MessageTemplate, which is filled from the record."),
  Object: z.string().optional().describe("The class of the record that the message is about."),
  ObjectID: z.string().optional(),
  AttachmentID: z
    .array(z.string())
    .transform((given) => given.flatMap((each) => each.split(",")).filter((each) => each.trim() !== ""))
    .pipe(
      z.array(
        z
          .string()
          .trim()
          .regex(/^[1-9]\d{0,8}$/, "it must be an ID")
          .transform(Number),
      ),
    )
    .optional()
    .describe("Stored files to send with it. A file can also come with the call."),
  ReadRequired: z.boolean().optional().describe("For the records that the template names as recipients."),
  MailAccount: z.string().optional().describe("The Smtp account, where there are several."),
});

export type SendParameters = z.output<typeof sendParameters>;

/** Reads a call's values, and escapes those that are whole cells. Cells inside other text were escaped as they were filled in. */
export function bindSend(shape: CallShape): (values: readonly Value[]) => SendParameters {
  const parse = bindParameters("Message/Send", sendParameters, shape);
  const escapes = shape.parameters.map(({ name, source, escaped }) =>
    source !== undefined && !escaped ? escapeFor(name) : undefined,
  );
  return (values) =>
    parse(
      values.map((value, index) => {
        const text = typeof value === "object" && value?.kind === "error" ? undefined : textOf(value);
        // A NULL address must not pass for an omitted one, which the template would fill in.
        if (value === null && escapeFor(shape.parameters[index]?.name ?? "")) return "";
        return text && escapes[index] ? escapes[index](text) : value;
      }),
    );
}
