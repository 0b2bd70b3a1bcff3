import { Database } from "../database/database.js";
import { azureType } from "./azure/azure-type.js";
import { databaseType } from "./database/database-type.js";
import { ftpType } from "./ftp/ftp-type.js";
import { localType } from "./local/local-type.js";
import { memoryType } from "./memory/memory-type.js";
import { mountType } from "./mount/mount-type.js";
import type { RepositoryType } from "./repository.js";
import { s3Type } from "./s3/s3-type.js";
import { sftpType } from "./sftp/sftp-type.js";

export function builtInRepositoryTypes(databaseUrl: string): RepositoryType[] {
  return [
    databaseType(() => new Database(databaseUrl, 4)),
    localType,
    memoryType,
    mountType,
    ftpType,
    sftpType,
    s3Type,
    azureType,
  ];
}
