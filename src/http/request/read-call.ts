import type { Upload } from "../../dispatch/call-context.js";
import type { Operation } from "../../dispatch/operation.js";
import { RowgateError } from "../../errors.js";
import type { RunningEngine } from "../../library/running-engine.js";
import { filterParameters, type Parameter, textOf } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import { addParameters, type CallRequest, parseRequest } from "../../signatures/parse-request.js";
import type { Exchange } from "../exchange.js";
import { jsonParameters } from "./json-parameters.js";
import { readMultipart } from "./read-multipart.js";
import { checkLength, hasBody, readText, requestBody, uploadLimit } from "./request-body.js";

interface SentCall {
  readonly request: CallRequest;
  readonly file?: Upload | undefined;
}

/** The call in a request's URL and body. A file is left unread, for the engine to stream. No body is ever ignored. */
export async function readCall(exchange: Exchange, engine: RunningEngine): Promise<SentCall> {
  const { target, principal } = exchange;
  const { method, headers } = exchange.request;
  const request = parseRequest(target, true);
  const { shape } = request.call;
  exchange.callName = `${shape.className}/${shape.operation}`;
  if (!hasBody(exchange)) return { request };
  if (method !== "POST") throw refuseBody(`A ${method} request cannot have a body.`, "Use POST.");
  if ((headers["content-encoding"] ?? "identity") !== "identity") {
    throw refuseBody("A body cannot have a Content-Encoding.", "Send it as it is.");
  }

  const type = headers["content-type"]?.split(";")[0]?.trim().toLowerCase() ?? "";
  if (type === "multipart/form-data") {
    const { fields, file } = await readMultipart(exchange);
    const whole = addParameters(request, fields);
    return file ? withFile(whole, file) : { request: whole };
  }

  const findOperation = (): Promise<Operation> =>
    engine.withContext(
      principal,
      async (context) => (await context.runtime.dispatcher.resolve(shape, context)).operation,
    );
  // Elsewhere, FileName may well be a column.
  if (shape.parameters.some(isFileName) && (await findOperation()).takesFile) {
    const limit = uploadLimit(exchange);
    checkLength(exchange, limit);
    return withFile(request, { name: "", content: requestBody(exchange, limit) });
  }
  if (type === "application/x-www-form-urlencoded") {
    return { request: parseRequest(`${target}${target.includes("?") ? "&" : "?"}${await readText(exchange)}`, true) };
  }
  if (/^application\/(.+\+)?json$/.test(type)) {
    return { request: addParameters(request, await jsonParameters(await readText(exchange), findOperation)) };
  }
  throw refuseBody(
    "The body is not a form, JSON or multipart.",
    "If it is a file, post it to an operation that takes one, with FileName= in the URL.",
  );
}

function isFileName({ name, comparison }: Parameter): boolean {
  return comparison === "=" && looseName(name) === "filename";
}

/** `FileName` names the file for every operation that takes one, so it does not go on as a parameter. */
function withFile({ call, when }: CallRequest, file: Upload): SentCall {
  const name = textOf(call.values[call.shape.parameters.findIndex(isFileName)]) || file.name;
  if (name === "") {
    throw new RowgateError("bad_parameter", {
      message: "FileName is blank.",
      hint: "Name the file, as in FileName=contacts.csv.",
    });
  }
  return {
    request: { call: filterParameters(call, (parameter) => !isFileName(parameter)), when },
    file: { ...file, name },
  };
}

function refuseBody(problem: string, hint: string): RowgateError {
  return new RowgateError("usage", { message: `${problem} Nothing was run.`, hint });
}
