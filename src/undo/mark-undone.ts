import type { CallContext } from "../dispatch/call-context.js";
import type { Run } from "../runs/run.js";
import { describeCounts } from "../runs/run.js";
import { loadRun, updateRun } from "../runs/run-store.js";
import { membersOf } from "../runs/series.js";
import { canBecome, changeStatus } from "../runs/statuses.js";

/** At the end of an undo. What makes `Undone` less than the whole truth is said in the run's Warnings. */
export async function markUndone(undo: Run, { session, caller }: CallContext): Promise<void> {
  const { undoes } = undo.request;
  if (undoes === undefined) return;
  const warn = async (id: number, subject: string, warning: string | undefined): Promise<Run> => {
    const run = await loadRun(session, id);
    const warnings = [
      ...run.report.Warnings.filter((each) => !each.startsWith(subject)),
      ...(warning ? [subject + warning] : []),
    ];
    return (await updateRun(session, run, { warnings })) ?? run;
  };
  const { Failed } = undo.report;
  const undone = await warn(
    undoes,
    `Its undo, ImportFile ${undo.id}, `,
    Failed > 0 ? `had to leave ${Failed} rows as they were.` : undefined,
  );
  if (undone.request.undoes !== undefined)
    await warn(undone.request.undoes, "Its changes are back: ", `ImportFile ${undo.id} undid its undo.`);
  for (const id of [undoes, ...(await membersOf(session, undoes))]) {
    const run = await loadRun(session, id);
    if (canBecome(run.status, "Undone"))
      await changeStatus(session, run, "Undone", {
        by: caller.name,
        reason: `By ImportFile ${undo.id}: ${describeCounts(undo)}`,
      });
  }
}
