export { z } from "zod";
export type { Progress } from "./dispatch/call-context.js";
export type { FileInput } from "./dispatch/file-input.js";
export { type ErrorCode, RowgateError } from "./errors.js";
export type { ByteSource, FileFormat, ReadContext, RowBatch } from "./formats/file-format.js";
export type { InspectedColumn, InspectedTable, Inspection } from "./inspect/inspect-file.js";
export type { UndoOptions, WatchOptions } from "./library/engine.js";
export { type ApplyOptions, type CallOptions, createEngine, type Engine } from "./library/engine.js";
export type { EngineOptions } from "./library/engine-options.js";
export type { ImportOptions } from "./library/import-options.js";
export { type InspectOptions, inspect } from "./library/inspect.js";
export type { JsonValue } from "./output/display-value.js";
export type { Item, SearchReply } from "./output/reply-data.js";
export type { FileDone, FileEvent, FileHook } from "./plugins/file-hooks.js";
export {
  defineOperation,
  type EnginePlugin,
  type OperationPlugin,
  type Plugin,
  type PluginContext,
  type SavedRecord,
  type SavedValues,
  type SaveHook,
} from "./plugins/plugin.js";
export type { WorkOptions } from "./queue/worker.js";
export type { FileEntry, Repository, RepositoryType } from "./repositories/repository.js";
export type { Report } from "./runs/run.js";
export type { Status } from "./runs/statuses.js";
export type { OutgoingRequest, ServiceReply, ServiceType } from "./services/service-type.js";
export type { XsltFunction } from "./transforms/xslt-function.js";
export type { WatchReply } from "./watch/watch-operation.js";
