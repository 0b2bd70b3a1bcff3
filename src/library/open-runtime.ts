import { builtInOperations } from "../built-in-operations.js";
import { Database } from "../database/database.js";
import { toRowgateError } from "../database/database-errors.js";
import { migrate } from "../database/migrate.js";
import { Dispatcher } from "../dispatch/dispatcher.js";
import { batchEngine } from "../imports/batch-engine.js";
import type { Runtime } from "../runtime.js";
import { NameIndex } from "../signatures/names.js";
import type { ResolvedOptions } from "./engine-options.js";

/** Connects, starting the embedded server if no database is named, and brings Rowgate's own tables up to date. */
export async function openRuntime(options: ResolvedOptions): Promise<{ runtime: Runtime; close(): Promise<void> }> {
  const { log } = options;
  const server = options.database
    ? { url: options.database, leave: async () => undefined }
    : await (await import("../database/embedded/embedded-server.js")).joinEmbeddedServer(options.home, log);
  const database = new Database(server.url, options.maxConnections);
  const close = (): Promise<void> => database.close().finally(server.leave);
  try {
    await migrate(database);
  } catch (error) {
    await close();
    throw toRowgateError(error);
  }
  const runtime: Runtime = {
    database,
    dispatcher: new Dispatcher(builtInOperations),
    settings: options,
    engines: NameIndex.of([batchEngine]),
    formats: [],
    log,
  };
  return { runtime, close };
}
