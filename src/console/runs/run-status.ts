import type { Report } from "../api/replies.js";
import { linkTo } from "../route.js";

export const activeStatuses = ["Queued", "Awaiting Validation", "Awaiting Import", "Pending", "Ending"];

export const isActive = ({ Status }: Report): boolean => activeStatuses.includes(Status);

/** A file that waits to be set up. */
export const isWaiting = ({ Status }: Report): boolean => Status === "Stored" || Status === "Validated";

export const linkToRun = (run: Report): string => linkTo([isWaiting(run) ? "imports" : "runs", run.ImportFileID]);
