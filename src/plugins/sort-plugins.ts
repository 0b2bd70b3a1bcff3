import { RowgateError } from "../errors.js";
import type { FileFormat } from "../formats/file-format.js";
import type { RepositoryType } from "../repositories/repository.js";
import type { ServiceType } from "../services/service-type.js";
import type { XsltFunction } from "../transforms/xslt-function.js";
import type { FileHook } from "./file-hooks.js";
import type { EnginePlugin, OperationPlugin, SaveHook } from "./plugin.js";

export interface SortedPlugins {
  readonly operations: OperationPlugin[];
  readonly hooks: SaveHook[];
  readonly fileHooks: FileHook[];
  readonly formats: FileFormat[];
  readonly repositories: RepositoryType[];
  readonly services: ServiceType[];
  readonly engines: EnginePlugin[];
  readonly xsltFunctions: XsltFunction[];
}

type Members = Readonly<Record<string, unknown>>;

const isFunction = (value: unknown): boolean => typeof value === "function";
const isText = (value: unknown): value is string => typeof value === "string" && value !== "";

/** A plug-in is a plain value, known by its members. */
const recognisers: Record<keyof SortedPlugins, (plugin: Members) => boolean> = {
  xsltFunctions: ({ namespace, name, run }) => isText(namespace) && isText(name) && isFunction(run),
  operations: ({ name, run, effects = "external", parameters }) =>
    isText(name) &&
    /^[^/]+\/[^/]+$/.test(name) &&
    isFunction(run) &&
    ["read", "database", "external"].includes(String(effects)) &&
    (parameters === undefined || "shape" in Object(parameters)),
  hooks: ({ className, beforeSave, afterSave }) =>
    isText(className) && (isFunction(beforeSave) || isFunction(afterSave)),
  fileHooks: ({ beforeFile, afterFile }) => isFunction(beforeFile) || isFunction(afterFile),
  formats: ({ name, detect, read }) => isText(name) && isFunction(detect) && isFunction(read),
  repositories: ({ name, fields, open }) => isText(name) && "shape" in Object(fields) && isFunction(open),
  services: ({ name, fields, send }) => isText(name) && "shape" in Object(fields) && isFunction(send),
  engines: ({ name, callFor }) => isText(name) && isFunction(callFor),
};

export function sortPlugins(plugins: readonly unknown[] = []): SortedPlugins {
  const kinds = Object.keys(recognisers) as (keyof SortedPlugins)[];
  const sorted: Record<string, unknown[]> = Object.fromEntries(kinds.map((kind) => [kind, []]));
  for (const [index, plugin] of plugins.flat(Infinity).entries()) {
    const members: Members = Object(plugin);
    const kind = kinds.find((each) => recognisers[each](members));
    sorted[kind ?? ""]?.push(plugin);
    if (kind) continue;
    throw new RowgateError("bad_configuration", {
      message: `Plug-in ${index + 1}${isText(members.name) ? ` (${members.name})` : ""} is of no known kind.`,
      hint: "An operation has a name like Class/Operation, run, and perhaps a z.object as parameters. See docs/plugins.md for the others.",
    });
  }
  return sorted as unknown as SortedPlugins;
}
