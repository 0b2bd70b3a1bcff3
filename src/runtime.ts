import type { Exposure } from "./classes/catalogue.js";
import type { Database } from "./database/database.js";
import type { Dispatcher } from "./dispatch/dispatcher.js";
import type { FileFormat } from "./formats/file-format.js";
import type { ImportEngine } from "./imports/import-engine.js";
import type { NameIndex } from "./signatures/names.js";

export interface RuntimeSettings extends Exposure {
  /** The most rows in a chunk, and so in a transaction. */
  readonly chunkRows: number;
}

/** What lasts as long as an engine does. */
export interface Runtime {
  readonly database: Database;
  readonly dispatcher: Dispatcher;
  readonly settings: RuntimeSettings;
  readonly engines: NameIndex<ImportEngine>;
  /** Those that plug-ins add. */
  readonly formats: readonly FileFormat[];
  /** Tells whoever runs the process something that belongs to no one call. */
  log(message: string): void;
}
