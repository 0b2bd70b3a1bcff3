import { type Logger, pino } from "pino";
import { quoteValue, RowgateError } from "../errors.js";

export interface ServerOptions {
  /** Such as `/rowgate`. Every URL starts with it. */
  readonly basePath?: string | undefined;
  /** 2 GiB when absent. */
  readonly maxUploadBytes?: number | undefined;
  /** How long a client may keep a call waiting, as it sends or as it reads. 60 when absent. */
  readonly stallSeconds?: number | undefined;
  /** How long requests may go on once the server is closing. 10 when absent. */
  readonly graceSeconds?: number | undefined;
  /** Standard error when absent. */
  readonly log?: Logger | undefined;
}

export type ServerSettings = { readonly [Name in keyof ServerOptions]-?: NonNullable<ServerOptions[Name]> };

export function resolveServerOptions(options: ServerOptions): ServerSettings {
  const { basePath = "", maxUploadBytes = 2 * 1024 ** 3, stallSeconds = 60, graceSeconds = 10 } = options;
  return {
    basePath: checkBasePath(basePath),
    maxUploadBytes,
    stallSeconds,
    graceSeconds,
    log: options.log ?? createLog(),
  };
}

/** Lines of JSON. */
export function createLog(destination: pino.DestinationStream = process.stderr): Logger {
  return pino({ timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } }, destination);
}

/** Empty, or with a slash before and none after. Its characters need no escaping in a URL, a cookie or a page. */
function checkBasePath(given: string): string {
  const segments = given.split("/").filter((segment) => segment !== "");
  if (segments.every((segment) => /^(?!\.+$)[\w.~-]+$/.test(segment))) {
    return segments.map((segment) => `/${segment}`).join("");
  }
  throw new RowgateError("usage", {
    message: `The base path cannot be ${quoteValue(given)}.`,
    hint: "Write it as /rowgate or /tools/import, with only letters, digits and . _ ~ -",
  });
}
