import { createPool } from "../database/database.js";
import type { Session } from "../database/session.js";

/** graphile-worker's tables, apart from any that the user's own application has. */
export const jobSchema = "rowgate_jobs";

/** A job is only a reminder that a run needs a worker. The run's own rows say what is left, so a spare job does no harm. */
export const runTask = "advance_run";

export const callTask = "run_call";

export const mailTask = "send_mail";

/** While a caller sees its own run through, a job waits this long behind it in case the caller dies. */
export const standbySeconds = 5;

const keyOf = (runId: number): string => `run:${runId}`;

/** Takes effect when the caller's transaction commits. It replaces any job that the run has waiting. */
export async function scheduleRunJob(session: Session, runId: number, delaySeconds = 0): Promise<void> {
  await session.query(
    `select from ${jobSchema}.add_job($1, $2, run_at => clock_timestamp() + make_interval(secs => $3), job_key => $4)`,
    [runTask, JSON.stringify({ runId }), delaySeconds, keyOf(runId)],
  );
}

export async function scheduleCallJob(
  session: Session,
  messageId: number,
  queueName: string | null,
  delaySeconds = 0,
): Promise<void> {
  await session.query(
    `select from ${jobSchema}.add_job($1, $2, $3, clock_timestamp() + make_interval(secs => $4), job_key => $5)`,
    [callTask, JSON.stringify({ messageId }), queueName, delaySeconds, `call:${messageId}`],
  );
}

/** For a call that was interrupted, which keeps its place in its queue. */
export async function restoreCallJob(session: Session, messageId: number): Promise<void> {
  await session.query(
    `select ${jobSchema}.add_job($1, $2, queue_name, created_date, job_key => $3) from rowgate.queue where message_id = $4`,
    [callTask, JSON.stringify({ messageId }), `call:${messageId}`, messageId],
  );
}

/** Nothing is added while a worker is sending, or is about to. */
export async function scheduleMailJob(session: Session): Promise<void> {
  await session.query(
    `select ${jobSchema}.add_job($1, job_key => $1) where not exists (select from ${jobSchema}.jobs where key = $1 and locked_at is not null)`,
    [mailTask],
  );
}

export async function cancelRunJob(session: Session, runId: number): Promise<void> {
  await session.query(`select from ${jobSchema}.remove_job($1)`, [keyOf(runId)]);
}

export async function installJobSchema(url: string): Promise<void> {
  const { runMigrations, Logger } = await import("graphile-worker");
  const pgPool = createPool(url, 1);
  try {
    await runMigrations({ pgPool, schema: jobSchema, logger: new Logger(() => () => undefined) });
  } finally {
    await pgPool.end();
  }
}
