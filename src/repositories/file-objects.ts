import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { z } from "zod";
import { checkFields } from "../configuration/entry-content.js";
import { findEntry } from "../configuration/entry-store.js";
import type { Session } from "../database/session.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { withFileHooks } from "../plugins/file-hooks.js";
import type { Runtime } from "../runtime.js";
import { readSettings } from "../secrets/entry-secrets.js";
import { listNames, looseName } from "../signatures/names.js";
import { name as nameField } from "../templates/field-types.js";
import type { Repository, RepositoryType } from "./repository.js";
import { repositoryPath } from "./repository-path.js";

type Fields = Record<string, unknown>;

/** The type that a FileObject's `Type` or `Url` names, and its fields with that URL spelt out. */
export function typeOfFileObject(
  given: unknown,
  { repositoryTypes }: Runtime,
): { type: RepositoryType; fields: Fields } {
  const entries = Object.entries(Object(given));
  const field = (wanted: string): unknown => entries.find(([name]) => looseName(name) === wanted)?.[1];
  const others = Object.fromEntries(entries.filter(([name]) => !["type", "url"].includes(looseName(name))));
  const [typeName, url] = [field("type"), field("url")];
  for (const type of repositoryTypes.toReversed()) {
    if (url === undefined && looseName(String(typeName)) === looseName(type.name)) return { type, fields: others };
    const spelt = typeof url === "string" && URL.canParse(url) ? type.fromUrl?.(new URL(url)) : undefined;
    if (spelt) return { type, fields: { ...spelt, ...others } };
  }
  throw new RowgateError("bad_configuration", {
    message:
      url === undefined
        ? `A FileObject needs a Type or a Url, and ${quoteValue(String(typeName ?? ""))} is no Type.`
        : "That URL cannot be read, or is of no known kind.",
    hint:
      url === undefined
        ? `The types are ${listNames(repositoryTypes.map(({ name }) => name))}.`
        : "Check its scheme, and percent-encode any # / ? or @ in its password.",
  });
}

/** What a FileObject entry is checked against when it is saved. With a Credential, any field may come from there. */
export function describeFileObject(given: unknown, runtime: Runtime): { schema: z.ZodObject; expanded: Fields } {
  const { type, fields } = typeOfFileObject(given, runtime);
  const hasCredential = Object.keys(fields).some((name) => looseName(name) === "credential");
  const shape = Object.fromEntries(
    Object.entries(type.fields.shape).map(([name, field]) => [name, hasCredential ? z.optional(z.unknown()) : field]),
  );
  return {
    schema: z.strictObject({ ...shape, Type: nameField, Credential: nameField.optional() }),
    expanded: { ...fields, Type: type.name },
  };
}

/** A stored FileObject, `Database`, or for a caller on this machine also a folder or a URL. */
async function settingsOf(name: string, context: CallContext): Promise<Fields> {
  const isUrl = /^[a-z][a-z\d+]*:\/\//i.test(name);
  if (!isUrl && (await findEntry(context.session, "FileObject", name)))
    return readSettings("FileObject", name, context);
  if (looseName(name) === "database") return { Type: "Database" };
  if (context.caller.isLocal && isUrl) return { Url: name };
  if (context.caller.isLocal && (/[\\/]/.test(name) || (await stat(name).catch(() => undefined))))
    return { Type: "Local", Root: resolve(name) };
  if (!isUrl && !/[\\/]/.test(name)) return readSettings("FileObject", name, context);
  throw new RowgateError("not_allowed", {
    message: "Only a stored FileObject can be named here, and not a folder or a URL.",
    hint: "Store one as a ConfigurationEntry of the type FileObject.",
  });
}

interface Opening {
  /** The repository is used after the context's connection has been given back. */
  readonly outlivesSession?: boolean;
  /** The mounts through which it is reached. */
  readonly within?: readonly string[];
}

export async function openFileObject(name: string, context: CallContext, opening: Opening = {}): Promise<Repository> {
  const { runtime, session, caller } = context;
  const { outlivesSession, within = [] } = opening;
  if (within.includes(looseName(name)))
    throw new RowgateError("bad_configuration", {
      message: `The FileObject ${quoteValue(name)} is mounted inside itself.`,
    });
  const { type, fields } = typeOfFileObject(await settingsOf(name, context), runtime);
  const repository = await type.open(checkFields(fields, type.fields, `The ${type.name} FileObject`, false), {
    knownHostKey: (server, fingerprint) =>
      outlivesSession
        ? runtime.database.withSession((own) => rememberHostKey(server, fingerprint, own))
        : rememberHostKey(server, fingerprint, session),
    openPlace: (place) =>
      openPlace(
        place,
        { ...context, caller: { ...caller, isLocal: false } },
        { ...opening, within: [...within, looseName(name)] },
      ),
  });
  return withFileHooks(repository, runtime.plugins.fileHooks, {
    fileObject: name.includes("://") ? repository.locate("/") : name,
  });
}

export async function openPlace(
  place: string,
  context: CallContext,
  opening?: Opening,
): Promise<{ repository: Repository; folder: string }> {
  const { name, folder } = splitPlace(place);
  return { repository: await openFileObject(name, context, opening), folder };
}

async function rememberHostKey(server: string, fingerprint: string, session: Session): Promise<string> {
  const { known } = await session.queryOne<{ known: string }>(
    `insert into rowgate.host_key (server, fingerprint) values ($1, $2)
     on conflict (server) do update set server = $1 returning fingerprint as known`,
    [server, fingerprint],
  );
  return known;
}

export async function withFileObject<T>(
  name: string,
  context: CallContext,
  work: (repository: Repository) => Promise<T>,
): Promise<T> {
  const repository = await openFileObject(name, context);
  return work(repository).finally(() => repository.close());
}

/** `Partner/Reports` as a FileObject's name and a folder in it. A folder or a URL of the command line is a root itself. */
export function splitPlace(place: string): { name: string; folder: string } {
  const [, name, folder = "/"] = /^([^/:.\\][^/:\\]*)(\/.*)?$/.exec(place) ?? [];
  return name === undefined ? { name: place, folder: "/" } : { name, folder: repositoryPath(folder) };
}

/** A call that is to be queued is stored and then runs elsewhere, so it cannot name a folder, or a URL with its password. */
export async function requireStored(
  { FileObject, MoveTo, TransferTo }: Record<string, unknown>,
  context: CallContext,
): Promise<void> {
  const remote = { ...context, caller: { ...context.caller, isLocal: false } };
  await settingsOf(String(FileObject), remote);
  for (const place of [MoveTo, TransferTo]) if (place) await settingsOf(splitPlace(String(place)).name, remote);
}
