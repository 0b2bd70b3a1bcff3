import { builtInOperations } from "../built-in-operations.js";
import { storedOperations } from "../configuration/stored-operations.js";
import { Database } from "../database/database.js";
import { toRowgateError } from "../database/database-errors.js";
import { migrate } from "../database/migrate.js";
import { Dispatcher } from "../dispatch/dispatcher.js";
import { batchEngine, bulkEngine } from "../imports/engines/batch-engine.js";
import { xmlEngine } from "../imports/engines/xml-engine.js";
import { pluginEngine } from "../plugins/plugin-engine.js";
import { pluginOperation } from "../plugins/plugin-operation.js";
import { sortPlugins } from "../plugins/sort-plugins.js";
import { azureType } from "../repositories/azure/azure-type.js";
import { databaseType } from "../repositories/database/database-type.js";
import { ftpType } from "../repositories/ftp/ftp-type.js";
import { localType } from "../repositories/local/local-type.js";
import { memoryType } from "../repositories/memory/memory-type.js";
import { mountType } from "../repositories/mount/mount-type.js";
import { s3Type } from "../repositories/s3/s3-type.js";
import { sftpType } from "../repositories/sftp/sftp-type.js";
import type { Runtime } from "../runtime.js";
import { httpService } from "../services/http-service.js";
import type { ServiceType } from "../services/service-type.js";
import { NameIndex } from "../signatures/names.js";
import { Transformer } from "../transforms/transformer.js";
import type { ResolvedOptions } from "./engine-options.js";

/** Connects, starting the embedded server if no database is named, and brings Rowgate's own tables up to date. */
export async function openRuntime(options: ResolvedOptions): Promise<{ runtime: Runtime; close(): Promise<void> }> {
  const { log } = options;
  const plugins = sortPlugins(options.plugins);
  const transformer = new Transformer({ functions: plugins.xsltFunctions, timeLimitSeconds: options.transformSeconds });
  const server = options.database
    ? { url: options.database, leave: async () => undefined }
    : await (await import("../database/embedded/embedded-server.js")).joinEmbeddedServer(options.home, log);
  const database = new Database(server.url, options.maxConnections);
  const databaseForLongCalls = new Database(server.url, options.maxConnections);
  const close = (): Promise<void> =>
    transformer
      .close()
      .finally(() => Promise.all([database.close(), databaseForLongCalls.close()]))
      .finally(server.leave);
  try {
    await migrate(database);
  } catch (error) {
    await close();
    throw toRowgateError(error);
  }
  const runtime: Runtime = {
    database,
    databaseForLongCalls,
    dispatcher: new Dispatcher(builtInOperations, plugins.operations.map(pluginOperation), storedOperations),
    settings: options,
    engines: NameIndex.of([batchEngine, bulkEngine, xmlEngine, ...plugins.engines.map(pluginEngine)]),
    plugins,
    repositoryTypes: [
      databaseType(() => new Database(server.url, 4)),
      localType,
      memoryType,
      mountType,
      ftpType,
      sftpType,
      s3Type,
      azureType,
      ...plugins.repositories,
    ],
    serviceTypes: NameIndex.of<ServiceType>([httpService, ...plugins.services]),
    secretSource: {
      secret: options.secret || process.env.ROWGATE_SECRET || undefined,
      embeddedHome: options.database ? undefined : options.home,
    },
    transformer,
    log,
  };
  return { runtime, close };
}
