import { tokenOperations } from "./access/tokens.js";
import { applyOperations } from "./apply/apply-operations.js";
import { attachmentOperations } from "./attachments/attachment-operations.js";
import { recordHistory } from "./audit/record-history.js";
import { searchAudit } from "./audit/search-audit.js";
import { writeOperations } from "./classes/save/write-operations.js";
import { searchOperations } from "./classes/search/search-operations.js";
import { entryOperations } from "./configuration/entry-operations.js";
import { classList } from "./dispatch/class-list.js";
import type { Operation } from "./dispatch/operation.js";
import { failedRowsOperation } from "./failed-rows/failed-rows-operation.js";
import { importOperations } from "./imports/import-operations.js";
import { inspectOperation } from "./inspect/inspect-operation.js";
import { inboxOperations } from "./messages/inbox-operations.js";
import { receiveOperation } from "./messages/receive/receive-operation.js";
import { sendOperations } from "./messages/send-operations.js";
import { packageOperations } from "./packages/package-operations.js";
import { queueOperations } from "./queue/queue-operations.js";
import { fileObjectOperations } from "./repositories/file-object-operations.js";
import { controlOperations } from "./runs/control-operations.js";
import { processRow } from "./runs/process-row.js";
import { pruneOperation } from "./runs/prune.js";
import { rekey } from "./secrets/rekey.js";
import { postbackOperation } from "./services/postback-operation.js";
import { requestOperations } from "./services/service-operation.js";
import { templateOperations } from "./templates/template-operations.js";
import { undoOperation } from "./undo/undo-operation.js";
import { undoRowOperation } from "./undo/undo-row-operation.js";
import { watchOperation } from "./watch/watch-operation.js";
import { writeBack } from "./watch/write-back.js";

export const builtInOperations: readonly Operation[] = [
  ...searchOperations(),
  ...searchOperations(searchAudit).map((operation) => ({ ...operation, className: "ImportFileQueue" })),
  ...writeOperations,
  ...importOperations,
  inspectOperation,
  classList,
  processRow,
  recordHistory,
  undoOperation,
  undoRowOperation,
  failedRowsOperation,
  ...templateOperations,
  ...attachmentOperations,
  ...entryOperations,
  ...packageOperations,
  ...applyOperations,
  ...controlOperations,
  ...queueOperations,
  ...sendOperations,
  ...inboxOperations,
  receiveOperation,
  ...requestOperations,
  postbackOperation,
  ...tokenOperations,
  ...fileObjectOperations,
  watchOperation,
  writeBack,
  rekey,
  pruneOperation,
];
