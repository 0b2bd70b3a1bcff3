import { storeAttachment } from "../attachments/attachment-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { openArchive } from "../formats/archives/open-archive.js";
import { detectPluginFormat } from "../formats/detect-format.js";
import type { Run } from "../runs/run.js";
import { insertRun, updateRun } from "../runs/run-store.js";
import { changeStatus, logStatus } from "../runs/statuses.js";
import { readSettings } from "../secrets/entry-secrets.js";
import type { ImportSource } from "./import-source.js";

/** Makes each member of an archive an ImportFile of its own, all or none. Returns nothing for a file that is no archive. */
export async function expandArchive(file: ImportSource, context: CallContext): Promise<Run | undefined> {
  const { session, caller } = context;
  const { run, template } = file;
  if (run.archiveId !== null) return undefined;
  // A plug-in's format may be built on zip or gzip. Where the template names it, that is said of the members.
  if (await detectPluginFormat(file.watched(), {}, context.runtime.plugins.formats)) return undefined;
  const stored = template.Credential && (await readSettings("Credential", template.Credential, context)).Password;
  const members = await openArchive(
    file.watched(),
    caller.password ?? (stored ? String(stored) : undefined),
    caller.signal,
  );
  if (!members) return undefined;

  return session.atomically(async () => {
    const series = run.series ?? `archive ${run.id}`;
    const owner = { ...caller, name: run.createdBy, onProgress: undefined };
    let count = 0;
    for await (const member of members) {
      const attachmentId = await storeAttachment(session, member, owner);
      const { request, templateId } = run;
      const made = await insertRun(
        session,
        { name: member.name, status: "Queued", request, templateId, attachmentId, archiveId: run.id, series },
        owner,
      );
      await updateRun(session, made, { template });
      await logStatus(session, made, caller.name, `A member of ImportFile ${run.id}.`);
      count++;
    }
    const opened = (await updateRun(session, run, { series })) ?? run;
    return changeStatus(session, opened, "Complete", {
      by: caller.name,
      reason: `Each of its ${count} members is an ImportFile.`,
    });
  });
}
