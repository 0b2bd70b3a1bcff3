import { z } from "zod";
import { commaList, flag, looseChoice, name, namedList, nestedFields, wholeNumber } from "../templates/field-types.js";

const stepFields = z.object({
  Name: name.refine((given) => /^\w+$/.test(given), "it must be one word"),
  /** What the vendor posts. Its Content-Type decides when this is absent. */
  Type: looseChoice(["Xml", "Json", "Form", "File"]).optional(),
  Method: name.optional(),
  Parameters: name.optional(),
  /** Posted fields that are NULL when they are missing. */
  Optional: commaList(name).optional(),
  ImportFileTemplate: name.optional(),
  ResponseMethod: name.optional(),
  CompleteStep: flag.optional(),
});

/** Those that every type of service has. None has a default here, which would be stored over a BaseService's value. */
export const serviceFields = z
  .object({
    /** An entry is known by its ConfigurationKey. This may repeat it. */
    Name: name,
    Summary: name,
    BaseService: name,
    Type: name,
    Credential: name,
    Parameters: commaList(name),
    RequestMethod: name,
    RequestTransform: name,
    Format: looseChoice(["Xml", "Json"]),
    ReturnType: looseChoice(["Object", "Xml", "Json", "Text", "Void"]),
    ImportFileTemplate: name,
    LogData: flag,
    Async: flag,
    PostbackUrl: name.refine((url) => /^https?:\/\//.test(url), "it must be an http or https URL"),
    Steps: namedList("Step", "Name", nestedFields(stepFields)),
    Rate: z.coerce.number("it must be a number").min(0.01),
    Concurrency: wholeNumber.min(1).max(100),
    Attempts: wholeNumber.min(1).max(10),
  })
  .partial();

export type ServiceSettings = z.output<typeof serviceFields>;
export type Step = z.output<typeof stepFields>;
