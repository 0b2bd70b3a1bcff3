import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { z } from "zod";
import type { Session } from "../database/session.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { quoteValue, RowgateError } from "../errors.js";
import { requireRecordId } from "../messages/compose/merge-record.js";
import type { Principal } from "./principal.js";

/** A secret is 256 random bits, so a quick hash is enough. */
const hashOf = (secret: string): Buffer => createHash("sha256").update(secret).digest();

interface TokenRow {
  id: number;
  name: string;
  allow: string[] | null;
  revoked: boolean;
  record: Principal["record"] | null;
}

const tokenColumns = `token_id as id, token as name, allow, revoked_date is not null as revoked,
  case when object is not null then json_build_object('object', object, 'id', object_id) end as record`;

function toPrincipal({ id, name, allow, record }: TokenRow): Principal {
  return { name, tokenId: id, allow: allow ?? undefined, record: record ?? undefined };
}

export async function authenticate(secret: string, session: Session): Promise<Principal | undefined> {
  const fromEnvironment = process.env.ROWGATE_TOKEN;
  if (fromEnvironment && timingSafeEqual(hashOf(secret), hashOf(fromEnvironment))) return { name: "ROWGATE_TOKEN" };
  const sql = `select ${tokenColumns} from rowgate.token where sha256 = $1`;
  const [token] = await session.queryPrepared<TokenRow>("rowgate_token", sql, [hashOf(secret).toString("hex")]);
  return token && !token.revoked ? toPrincipal(token) : undefined;
}

/** The rights, as they are now, of whoever started some stored work. Throws if they have been revoked. */
export async function currentRights(session: Session, tokenId: number | null, name: string): Promise<Principal> {
  if (tokenId === null) return { name };
  const token = await session.queryOne<TokenRow>(`select ${tokenColumns} from rowgate.token where token_id = $1`, [
    tokenId,
  ]);
  if (!token.revoked) return toPrincipal(token);
  throw new RowgateError("not_allowed", {
    message: `The token ${quoteValue(token.name)}, which started this, has been revoked.`,
  });
}

const pattern = z
  .string()
  .trim()
  .regex(/^(\*|[^/*]+)\/(\*|[^/*]+)$/, "it must be Class/Operation, with * for the whole of either");

async function recordOf(className = "", id = "", context: CallContext): Promise<{ name: string; id: string }> {
  if (!className || !id)
    throw new RowgateError("bad_parameter", { message: "Object and ObjectID must be given together." });
  const target = await context.catalogue.get(className);
  return { name: target.objectName, id: await requireRecordId(target, id, context) };
}

export const tokenOperations: readonly Operation[] = [
  builtInOperation({
    name: "Token/Create",
    summary: "Make a token, and show its secret this once. With no Allow and no Object it is an administrator's.",
    effects: "database",
    repliesWithSecret: true,
    parameters: z.object({
      Token: z.string().trim().min(1, "it is blank").describe("Its name, which logs show."),
      Allow: z
        .array(z.string())
        .transform((given) => given.flatMap((each) => each.split(",")))
        .pipe(z.array(pattern))
        .optional()
        .describe("What it may call, such as Contact/* or */Search."),
      Object: z.string().optional().describe("The class of a record that it stands for, and whose inbox it can read."),
      ObjectID: z.string().optional(),
    }),
    async run({ Token, Allow: given, Object: className, ObjectID }, context) {
      const { session } = context;
      const record =
        className === undefined && ObjectID === undefined ? undefined : await recordOf(className, ObjectID, context);
      const Allow = record ? [...new Set([...(given ?? []), "Message/Inbox", "Message/Read"])] : given;
      const Secret = `rg_${randomBytes(32).toString("base64url")}`;
      const [made] = await session.query<{ id: number }>(
        `insert into rowgate.token (token, sha256, allow, object, object_id) values ($1, $2, $3, $4, $5)
         on conflict do nothing returning token_id as id`,
        [Token, hashOf(Secret).toString("hex"), Allow, record?.name, record?.id],
      );
      if (made) return { TokenID: made.id, Token, Secret, Allow: Allow ?? null };
      throw new RowgateError("record_refused", {
        message: `There is already a token called ${quoteValue(Token)}.`,
        hint: "Revoke it first, or choose another name.",
      });
    },
  }),

  builtInOperation({
    name: "Token/Current",
    summary: "Say whose token the call came with, and what it allows. Allow is null for an administrator.",
    effects: "read",
    parameters: z.object({}),
    run: async (_parameters, { caller: { principal } }) => ({ Token: principal.name, Allow: principal.allow ?? null }),
  }),

  builtInOperation({
    name: "Token/Revoke",
    summary: "End a token. Its queued calls, schedules and runs stop too.",
    effects: "database",
    parameters: z.object({ Token: z.string().optional(), ID: idParameter.optional() }),
    async run({ Token, ID }, { session }) {
      const [revoked] = await session.query(
        `update rowgate.token set revoked_date = now()
         where revoked_date is null and token_id = coalesce($1, (select token_id from rowgate.token where token = $2 and revoked_date is null))
         returning token_id as "TokenID", token as "Token", true as "Revoked"`,
        [ID, Token],
      );
      if (revoked) return revoked;
      throw new RowgateError("not_found", {
        message: "There is no such token in force.",
        hint: "See them with Token/Search.",
      });
    },
  }),
];
