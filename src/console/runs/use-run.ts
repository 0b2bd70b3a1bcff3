import { get } from "../api/call.js";
import type { Report, Run } from "../api/replies.js";
import { type Reply, useReply } from "../api/use-reply.js";
import { linkTo } from "../route.js";

export const activeStatuses = ["Queued", "Awaiting Validation", "Awaiting Import", "Pending", "Ending"];

export const isActive = ({ Status }: Report): boolean => activeStatuses.includes(Status);

/** A file that waits to be set up. */
export const isWaiting = ({ Status }: Report): boolean => Status === "Stored" || Status === "Validated";

export const linkToRun = (run: Report): string => linkTo([isWaiting(run) ? "imports" : "runs", run.ImportFileID]);

/** Follows a run: closely while it is under way, and loosely after that, since someone else may steer it. */
export function useRun(id: number | string): Reply<Run> {
  return useReply(
    (signal) => get<Run>("ImportFile/Select", { ID: id }, { signal }),
    [id],
    (run) => (isActive(run) ? 500 : 5000),
  );
}
