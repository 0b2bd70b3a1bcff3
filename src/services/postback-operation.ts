import { z } from "zod";
import { builtInOperation } from "../dispatch/built-in-operation.js";

export const postbackParameters = z.object({
  Step: z.string().min(1, "it is blank"),
  Token: z.string().min(1, "it is blank").describe("The one that came with the request."),
  ContentType: z.string().optional(),
  IdempotencyKey: z.string().optional().describe("Tells a repeat. The content does when this is absent."),
  Fields: z.record(z.string(), z.string()).default({}).describe("Those of the query or the form."),
});

export const postbackOperation = builtInOperation({
  name: "ServiceRequest/Postback",
  summary: "Apply a step of an async service, once. A vendor reaches it at ServiceRequest.ashx/{Step}.",
  effects: "database",
  commitsItself: true,
  takesFile: true,
  takesSecrets: true,
  parameters: postbackParameters,
  run: async (parameters, context) => (await import("./apply-postback.js")).applyPostback(parameters, context),
});
