export { z } from "zod";
export type { Progress } from "./dispatch/call-context.js";
export type { FileInput } from "./dispatch/file-input.js";
export type { Effects } from "./dispatch/operation.js";
export { type ErrorCode, RowgateError } from "./errors.js";
export type {
  ByteSource,
  FileFormat,
  LayoutSettings,
  ReadContext,
  RowBatch,
  SourceRow,
  SourceTable,
} from "./formats/file-format.js";
export type { RawRow } from "./formats/tables/raw-row.js";
export type { InspectedColumn, InspectedTable, Inspection } from "./inspect/inspect-file.js";
export {
  type ApplyOptions,
  type CallOptions,
  createEngine,
  type Engine,
  type UndoOptions,
  type WatchOptions,
} from "./library/engine.js";
export type { EngineOptions } from "./library/engine-options.js";
export type { ImportOptions, SourceOptions } from "./library/import-options.js";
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
export type { FileEntry, Repository, RepositoryHost, RepositoryType } from "./repositories/repository.js";
export type { Report } from "./runs/run.js";
export type { Status } from "./runs/statuses.js";
export type { OutgoingRequest, ServiceReply, ServiceType } from "./services/service-type.js";
export type { ParameterValues } from "./signatures/parse-request.js";
export type { XsltFunction } from "./transforms/xslt-function.js";
export type { Cell, TypedCell } from "./values/cell.js";
export type { WatchReply } from "./watch/watch-operation.js";
