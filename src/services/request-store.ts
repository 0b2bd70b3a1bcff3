import { createHash, randomBytes, randomUUID } from "node:crypto";
import { lockIsHeldSql } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { Bindings, storableText } from "../database/sql-text.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";

export interface ServiceRequest {
  readonly id: number;
  readonly service: string;
  readonly object: string | null;
  readonly objectId: string | null;
  readonly status: "Sending" | "Waiting" | "Complete" | "Error";
  readonly error: string | null;
  readonly idempotencyKey: string;
  readonly parameters: Readonly<Record<string, string>>;
  readonly postbackToken: string | null;
  readonly importFileId: number | null;
  readonly tokenId: number | null;
}

const columns = `service_request_id as id, service, object, object_id as "objectId", status, error, idempotency_key as "idempotencyKey",
  parameters, postback_token as "postbackToken", import_file_id as "importFileId", token_id as "tokenId"`;

/** Tells a vendor's token from a caller's. */
export const postbackTokenPrefix = "rgp_";

const hashOf = (token: string): string => createHash("sha256").update(token).digest("hex");

/** The request with this idempotency key, made now unless an earlier try of the same row or queued call made it. */
export function openRequest(
  made: Pick<ServiceRequest, "service" | "object" | "objectId" | "parameters">,
  isAsync: boolean,
  key: string | undefined,
  { session, caller }: CallContext,
): Promise<ServiceRequest> {
  const token = isAsync ? postbackTokenPrefix + randomBytes(32).toString("base64url") : null;
  return session.queryOne<ServiceRequest>(
    `insert into rowgate.service_request
       (service, object, object_id, parameters, idempotency_key, postback_token, postback_sha256, created_by, token_id)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9) on conflict (idempotency_key) do update set service = $1 returning ${columns}`,
    [
      made.service,
      made.object,
      made.objectId,
      JSON.stringify(made.parameters),
      key ?? randomUUID(),
      token,
      token && hashOf(token),
      caller.principal.name,
      caller.principal.tokenId,
    ],
  );
}

/** Inside a transaction, it stays locked until the end. */
export async function loadRequest(id: number, session: Session): Promise<ServiceRequest> {
  const sql = `select ${columns} from rowgate.service_request where service_request_id = $1 for no key update`;
  const [request] = await session.query<ServiceRequest>(sql, [id]);
  if (request) return request;
  throw new RowgateError("not_found", { message: `No ServiceRequest has the ID ${id}.` });
}

export async function requestOfToken(token: string, session: Session): Promise<ServiceRequest> {
  const [request] = await session.query<ServiceRequest>(
    `select ${columns} from rowgate.service_request where postback_sha256 = $1`,
    [hashOf(token)],
  );
  if (request) return request;
  throw new RowgateError("not_signed_in", {
    message: "The token is that of no request.",
    hint: "Send the one that came with the request.",
  });
}

/** A request that nobody is sending any more. Its row or queued call, if that goes on, sends it again all the same. */
export async function failCutOffRequests(session: Session): Promise<void> {
  await session.query(
    `update rowgate.service_request r set status = 'Error', updated_date = now(),
       error = 'It was cut off before its reply had been taken. The vendor may have got it.'
     where status = 'Sending' and attempts > 0 and not ${lockIsHeldSql("serviceRequest", "r.service_request_id")}`,
  );
}

interface RequestChanges {
  status?: ServiceRequest["status"];
  error?: string | null;
  step?: string;
  request?: string;
  response?: string;
  import_file_id?: number | undefined;
}

/** The most of a request or a response that LogData keeps. */
const mostLogged = 1_000_000;

/** A request that is Complete stays so: a vendor's last postback can overtake its reply. */
export async function updateRequest(
  { id, postbackToken }: ServiceRequest,
  changes: RequestChanges,
  session: Session,
): Promise<void> {
  const bindings = new Bindings();
  const assignments = Object.entries(changes).flatMap(([column, value]) => {
    if (value === undefined) return [];
    const shown = typeof value === "string" && postbackToken ? value.replaceAll(postbackToken, "********") : value;
    const bound = bindings.bind(typeof shown === "string" ? storableText(shown.slice(0, mostLogged)) : shown);
    return `${column} = ${column === "status" ? `case status when 'Complete' then status else ${bound} end` : bound}`;
  });
  await session.query(
    `update rowgate.service_request set ${[...assignments, "updated_date = now()"].join(", ")} where service_request_id = ${bindings.bind(id)}`,
    bindings.values,
  );
}
