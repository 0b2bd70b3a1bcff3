import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { checkFields } from "../configuration/entry-content.js";
import { findEntry } from "../configuration/entry-store.js";
import type { Session } from "../database/session.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { withFileHooks } from "../plugins/file-hooks.js";
import { readSettings } from "../secrets/entry-secrets.js";
import { looseName } from "../signatures/names.js";
import { typeOfFileObject } from "./file-object-type.js";
import type { Repository } from "./repository.js";
import { repositoryPath } from "./repository-path.js";

/** A stored FileObject, `Database`, or for a caller on this machine also a folder or a URL. */
async function settingsOf(name: string, context: CallContext): Promise<Record<string, unknown>> {
  const isUrl = /^[a-z][a-z\d+]*:\/\//i.test(name);
  const hasSlash = /[\\/]/.test(name);
  if (!isUrl && (await findEntry(context.session, "FileObject", name))) {
    return readSettings("FileObject", name, context);
  }
  if (looseName(name) === "database") return { Type: "Database" };
  if (context.caller.isLocal) {
    if (isUrl) return { Url: name };
    if (hasSlash || (await stat(name).catch(() => undefined))) return { Type: "Local", Root: resolve(name) };
  }
  // Not stored, so this throws, with the names that are.
  if (!hasSlash) return readSettings("FileObject", name, context);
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

async function openFileObject(name: string, context: CallContext, opening: Opening = {}): Promise<Repository> {
  const { runtime, session } = context;
  const { outlivesSession, within = [] } = opening;
  if (within.includes(looseName(name))) {
    throw new RowgateError("bad_configuration", {
      message: `The FileObject ${quoteValue(name)} is mounted inside itself.`,
    });
  }
  const { type, fields } = typeOfFileObject(await settingsOf(name, context), runtime);
  const repository = await type.open(checkFields(fields, type.fields, `The ${type.name} FileObject`, false), {
    knownHostKey: (server, fingerprint) =>
      outlivesSession
        ? runtime.database.withSession((own) => rememberHostKey(server, fingerprint, own))
        : rememberHostKey(server, fingerprint, session),
    openPlace: (place) => openPlace(place, asRemote(context), { ...opening, within: [...within, looseName(name)] }),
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
  const remote = asRemote(context);
  await settingsOf(String(FileObject), remote);
  for (const place of [MoveTo, TransferTo]) if (place) await settingsOf(splitPlace(String(place)).name, remote);
}

/** The same call, able to name only stored FileObjects. */
export function asRemote(context: CallContext): CallContext {
  return { ...context, caller: { ...context.caller, isLocal: false } };
}
