import { readFileSync } from "node:fs";
import type { CallContext } from "../../dispatch/call-context.js";
import { rowStatuses } from "../../dispatch/outcome.js";
import { reachableOperations } from "../../dispatch/reachable-operations.js";
import { outputFormats } from "../../output/render-reply.js";
import { errorStatuses } from "../reply/error-statuses.js";
import { cookieName } from "../sign-in/token-cookie.js";
import { describeOperation, errorResponse, replyParameters } from "./describe-operation.js";

const { version } = JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8"));

const text = { type: "string" };
const optionalText = { type: ["string", "null"] };
const integer = { type: "integer" };
const objectOf = (properties: object): object => ({ type: "object", properties });
const asJson = (schema: object): object => ({ "application/json": { schema } });
const counts = ["Rows", ...rowStatuses, "Pending"];

const components = {
  securitySchemes: {
    token: { type: "http", scheme: "bearer" },
    cookie: { type: "apiKey", in: "cookie", name: cookieName },
  },
  parameters: {
    Output: {
      name: "Output",
      in: "query",
      description: "Accept decides when absent.",
      schema: { ...text, enum: outputFormats },
    },
    Transform: { name: "Transform", in: "query", description: "A stored stylesheet for the reply.", schema: text },
  },
  schemas: {
    Report: objectOf({
      ImportFileID: integer,
      ImportFile: text,
      Status: text,
      ...Object.fromEntries(counts.map((name) => [name, integer])),
      Error: optionalText,
      Warnings: { type: "array", items: text },
    }),
  },
  responses: {
    Error: {
      description: "What went wrong, and what to do about it.",
      content: asJson(
        objectOf({
          Error: objectOf({ Code: { ...text, enum: Object.keys(errorStatuses) }, Message: text, Hint: optionalText }),
        }),
      ),
    },
  },
};

/** The forms that run any operation later. */
function deferredPath(form: string, summary: string, own: Readonly<Record<string, boolean>>, reply: object): object {
  const parameters = [
    ...["Class", "Operation"].map((name) => ({ name, in: "path", required: true, schema: text })),
    ...Object.entries(own).map(([name, required]) => ({ name, in: "query", required, schema: text })),
    ...replyParameters,
  ];
  const requestBody = { description: "The operation's parameters.", content: asJson({ type: "object" }) };
  const responses = { 202: { description: "Accepted.", content: asJson(objectOf(reply)) }, default: errorResponse };
  return {
    [`/{Class}/${form}/{Operation}`]: { post: { operationId: form, summary, parameters, requestBody, responses } },
  };
}

/** OpenAPI 3.1 for what this caller may call, from the tables and configuration as they are now. */
export async function openApiDocument(context: CallContext, baseHref: string): Promise<object> {
  const paths = (await reachableOperations(context)).map((resolved) => [
    `/${encodeURIComponent(resolved.reach.className)}/${encodeURIComponent(resolved.operation.name)}`,
    describeOperation(resolved, context.caller.principal),
  ]);
  return {
    openapi: "3.1.0",
    info: {
      title: "Rowgate",
      version,
      description: "Every operation takes GET and POST, with its parameters in the query, a form or a JSON object.",
    },
    servers: [{ url: baseHref.slice(0, -1) }],
    security: [{ token: [] }, { cookie: [] }],
    paths: {
      ...Object.fromEntries(paths),
      ...deferredPath("Queue", "Leave a call for a worker.", { QueueName: false }, { MessageID: integer }),
      ...deferredPath(
        "Schedule",
        "Make a call recur.",
        { Schedule: true, ScheduleLabel: false, QueueName: false },
        { ScheduleID: integer },
      ),
    },
    components,
  };
}
