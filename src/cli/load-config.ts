import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describeError, RowgateError } from "../errors.js";
import type { EngineOptions } from "../library/engine-options.js";
import { plainText, say } from "./terminal.js";

export interface GlobalFlags {
  database?: string | undefined;
  config?: string | undefined;
}

const defaultFiles = ["rowgate.config.js", "rowgate.config.mjs"];

/** The configuration file's options. Flags win over the environment, which wins over the file. */
export async function loadConfig(flags: GlobalFlags): Promise<EngineOptions> {
  const file = flags.config ?? defaultFiles.find((name) => existsSync(name));
  const configured = file === undefined ? {} : await importConfig(file);
  return {
    log: (message) => say(plainText(message)),
    ...configured,
    database: flags.database || process.env.DATABASE_URL || configured.database,
    home: process.env.ROWGATE_HOME || configured.home,
  };
}

async function importConfig(file: string): Promise<EngineOptions> {
  const hint = "It must be a JavaScript module whose default export is the options of createEngine.";
  const module = await import(pathToFileURL(resolve(file)).href).catch((error) => {
    const reason = existsSync(file) ? describeError(error) : "there is no such file";
    const remedy = /Unexpected token 'export'|outside a module/.test(reason)
      ? "Name it rowgate.config.mjs, so that Node reads it as a module."
      : hint;
    throw new RowgateError("bad_configuration", {
      message: `${file} could not be loaded: ${reason}`,
      hint: remedy,
      cause: error,
    });
  });
  if (typeof module.default === "object" && module.default !== null) return module.default;
  throw new RowgateError("bad_configuration", { message: `${file} has no default export.`, hint });
}
