import type { Exposure } from "./classes/catalogue.js";
import type { Database } from "./database/database.js";
import type { Dispatcher } from "./dispatch/dispatcher.js";
import type { ImportEngine } from "./imports/import-engine.js";
import type { SortedPlugins } from "./plugins/sort-plugins.js";
import type { RepositoryType } from "./repositories/repository.js";
import type { SecretSource } from "./secrets/master-key.js";
import type { ServiceType } from "./services/service-type.js";
import type { NameIndex } from "./signatures/names.js";
import type { Transformer } from "./transforms/transformer.js";

export interface RuntimeSettings extends Exposure {
  /** The most rows in a chunk, and so in a transaction. */
  readonly chunkRows: number;
  readonly keepDays?: number | undefined;
  readonly publicUrl?: string | undefined;
  readonly transformSeconds: number;
  readonly packageFolders: readonly string[];
}

/** What lasts as long as an engine does. */
export interface Runtime {
  readonly database: Database;
  /** For uploads and for callers who wait for a run, which must not keep quick calls from a connection. */
  readonly databaseForLongCalls: Database;
  readonly dispatcher: Dispatcher;
  readonly settings: RuntimeSettings;
  readonly engines: NameIndex<ImportEngine>;
  readonly plugins: SortedPlugins;
  readonly repositoryTypes: readonly RepositoryType[];
  readonly serviceTypes: NameIndex<ServiceType>;
  readonly secretSource: SecretSource;
  readonly transformer: Transformer;
  /** Tells whoever runs the process something that belongs to no one call. */
  log(message: string): void;
}
