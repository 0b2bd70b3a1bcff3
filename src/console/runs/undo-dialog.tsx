import { useState } from "preact/hooks";
import { post } from "../api/call.js";
import type { Report, Run } from "../api/replies.js";
import { FormDialog } from "../parts/dialog.js";
import { goTo } from "../route.js";
import { Preview } from "./preview.js";

/** An undo cannot be started until its preview, with what it cannot take back, has been shown. */
export function UndoDialog({ run, onClose }: { run: Run; onClose(): void }) {
  const [isPreviewed, setIsPreviewed] = useState(false);
  const undo = (DryRun: boolean) => post<Report>("ImportFile/Undo", { ID: run.ImportFileID, Async: true, DryRun });
  return (
    <FormDialog
      title={`Undo ${run.ImportFile}`}
      verb="Undo this run"
      isWide
      isDangerous
      isDisabled={!isPreviewed}
      onClose={onClose}
      onSubmit={async () => goTo(["runs", (await undo(false)).ImportFileID])}
    >
      <p class="quiet">
        This is what the undo would do. Nothing has changed yet. A record that has been edited since, or that others
        depend on, is left alone and shown as Failed.
      </p>
      <Preview start={() => undo(true)} onEnd={({ Status }) => setIsPreviewed(Status === "Complete")} />
    </FormDialog>
  );
}
