import { get } from "../api/call.js";
import type { Run } from "../api/replies.js";
import { type Reply, useReply } from "../api/use-reply.js";
import { isActive } from "./run-status.js";

/** Follows a run: closely while it is under way, and loosely after that, since someone else may steer it. */
export function useRun(id: number | string): Reply<Run> {
  return useReply(
    (signal) => get<Run>("ImportFile/Select", { ID: id }, { signal }),
    [id],
    (run) => (isActive(run) ? 500 : 5000),
  );
}
