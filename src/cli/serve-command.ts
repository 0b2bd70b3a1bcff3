import { once } from "node:events";
import type { Logger } from "pino";
import { RowgateError } from "../errors.js";
import { createServer } from "../http/create-server.js";
import { createLog, resolveServerOptions, type ServerSettings } from "../http/server-options.js";
import type { InboxServer } from "../inbox/inbox-server.js";
import { RunningEngine } from "../library/running-engine.js";
import type { Report } from "../runs/run.js";
import { type GlobalFlags, loadConfig } from "./load-config.js";
import { onStopSignal } from "./on-stop-signal.js";
import { print } from "./terminal.js";

interface ServeFlags extends GlobalFlags {
  host: string;
  port: number;
  sftpPort?: number;
  sftpHost?: string;
  basePath?: string;
  maxUpload?: number;
  concurrency?: number;
}

/** After the requests' grace. A statement that waits on a lock hears no signal, and leaving rolls it back. */
const lastSeconds = 10;

/** Standard output has the address and how to sign in. Standard error has only the log, so it can be read as JSON lines. */
export async function serveCommand(flags: ServeFlags): Promise<void> {
  const log = createLog();
  const settings = resolveServerOptions({ basePath: flags.basePath, maxUploadBytes: flags.maxUpload, log });
  const stopping = stopOnSignal(log, settings.graceSeconds + lastSeconds);
  const engine = await RunningEngine.open({ ...(await loadConfig(flags)), log: (message) => log.warn(message) });
  await serve(engine, flags, settings, stopping).finally(() => engine.close());
  log.info("stopped");
}

async function serve(
  engine: RunningEngine,
  flags: ServeFlags,
  settings: ServerSettings,
  signal: AbortSignal,
): Promise<void> {
  const { log } = settings;
  const server = createServer(engine, settings);
  let inbox: InboxServer | undefined;
  try {
    // The ports come first, so that a token is never made and then not shown.
    const sftpHost = flags.sftpHost ?? flags.host;
    if (flags.sftpPort !== undefined) {
      const { startInbox } = await import("../inbox/inbox-server.js");
      inbox = await startInbox(engine.runtime, {
        host: sftpHost,
        port: flags.sftpPort,
        log: (fields, message) => log.info(fields, message),
      });
    }
    const url = await server.listen(flags.host, flags.port);
    const sftp = inbox
      ? [`\nThe SFTP inbox is on ${sftpHost} port ${inbox.port}. Its host keys:`, ...inbox.fingerprints]
      : [];
    print(`Rowgate is serving ${url}\n${await signInAdvice(engine, url)}${sftp.join("\n  ")}`);
    log.info({ url, sftpPort: inbox?.port }, "listening");
    const onReport = ({ ImportFileID, Status, Rows, Failed }: Report): void =>
      log.info({ ImportFileID, Status, Rows, Failed }, "run ended");
    const working = engine.work({ signal, concurrency: flags.concurrency, onReport });
    if (!signal.aborted) await Promise.race([working, once(signal, "abort")]);
    await Promise.all([server.close(), inbox?.close(), working]);
  } finally {
    await Promise.all([server.close(), inbox?.close()]);
  }
}

/** A second signal ends the process at once. */
function stopOnSignal(log: Logger, mostSeconds: number): AbortSignal {
  const stopping = new AbortController();
  onStopSignal((signal) => {
    log.info({ signal }, "stopping");
    stopping.abort();
    setTimeout(() => {
      log.warn("stopped without waiting for a call that did not end");
      process.exit();
    }, mostSeconds * 1000).unref();
  });
  return stopping.signal;
}

async function signInAdvice(engine: RunningEngine, url: string): Promise<string> {
  const secret = await makeFirstToken(engine);
  if (secret === undefined) return `Sign in at ${url}sign-in with a token. To make one: rowgate token create NAME`;
  return `
This administrator's token, named "admin", is shown only now:

  ${secret}

From a script:  curl -H 'Authorization: Bearer ${secret}' ${url}ImportFile/Search
In a browser:   ${url}sign-in#token=${secret}
`;
}

/** Only where there has never been one: revoking every token does not make the next start print another. */
async function makeFirstToken(engine: RunningEngine): Promise<string | undefined> {
  if (process.env.ROWGATE_TOKEN) return undefined;
  const { RecordCount } = await engine.call<{ RecordCount: number }>("Token/Search?DisplaySize=1");
  if (RecordCount > 0) return undefined;
  try {
    return (await engine.call<{ Secret: string }>("Token/Create?Token=admin")).Secret;
  } catch (error) {
    const otherServerWasFirst = error instanceof RowgateError && error.code === "record_refused";
    if (otherServerWasFirst) return undefined;
    throw error;
  }
}
