import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { post, urlOf } from "../api/call.js";
import type { Report, Run } from "../api/replies.js";
import type { Action } from "../api/use-action.js";
import { FormDialog } from "../parts/dialog.js";
import { goTo } from "../route.js";
import { isActive } from "./run-status.js";
import { UndoDialog } from "./undo-dialog.js";

interface RunControlsProps {
  readonly run: Run;
  readonly hasUndo: boolean;
  readonly action: Action;
  onChange(): void;
}

interface Control {
  readonly label: string;
  /** Of ImportFile. */
  readonly operation: string;
  readonly applies: boolean;
  press(): unknown;
}

/** Only what the run's status and the token allow. */
export function RunControls({ run, hasUndo, action, onChange }: RunControlsProps) {
  const { can } = useAccess();
  const [asked, setAsked] = useState<"cancel" | "undo">();
  const { ImportFileID: ID, Status, PreTransformID } = run;
  const isOpen = !run.DryRun && !hasUndo && !run.PrunedDate;
  const isUnderWay = isActive(run) && Status !== "Ending";
  const hasEnded = ["Complete", "Error", "Cancelled"].includes(Status);
  const mayHaveWritten =
    run.Created + run.Updated + run.Deleted + run.Applied > 0 || (Status === "Complete" && run.Rows === 0);
  const neverRan =
    run.Kind === "import" && !isActive(run) && Status !== "Paused" && run.Pending === run.Rows && Status !== "Complete";

  const steer = (operation: string, Async?: boolean) => post(`ImportFile/${operation}`, { ID, Async }).then(onChange);
  async function setUpAgain(): Promise<void> {
    const copy = await post<Report>("ImportFile/Create", { AttachmentID: PreTransformID ?? 0, Async: false });
    goTo(["runs", copy.ImportFileID]);
  }
  const controls: readonly Control[] = [
    {
      label: "Pause",
      operation: "Pause",
      applies: isOpen && isUnderWay && Status !== "Awaiting Validation",
      press: () => action.run(() => steer("Pause")),
    },
    {
      label: "Resume",
      operation: "Resume",
      applies: isOpen && (Status === "Paused" || (Status === "Error" && run.Pending > 0)),
      press: () => action.run(() => steer("Resume", true)),
    },
    {
      label: "Retry failed rows",
      operation: "Retry",
      applies: isOpen && hasEnded && Status !== "Cancelled" && run.Failed > 0,
      press: () => action.run(() => steer("Retry", true)),
    },
    {
      label: "Set up again",
      operation: "Create",
      applies: neverRan && PreTransformID !== null,
      press: () => action.run(setUpAgain),
    },
    {
      label: "Cancel…",
      operation: "Cancel",
      applies: isUnderWay || Status === "Paused",
      press: () => setAsked("cancel"),
    },
    { label: "Undo…", operation: "Undo", applies: isOpen && hasEnded && mayHaveWritten, press: () => setAsked("undo") },
  ];
  return (
    <>
      {PreTransformID !== null && can("Attachment/Download") && (
        <a class="button" download href={urlOf("Attachment/Download", { ID: PreTransformID })}>
          Download original
        </a>
      )}
      {run.Failed > 0 && run.Kind !== "undo" && !isActive(run) && !run.PrunedDate && can("ImportFile/FailedRows") && (
        <a class="button" download href={urlOf("ImportFile/FailedRows", { ID })}>
          Download failed rows
        </a>
      )}
      {controls
        .filter(({ operation, applies }) => applies && can(`ImportFile/${operation}`))
        .map(({ label, press }) => (
          <button key={label} type="button" aria-busy={action.isBusy} onClick={press}>
            {label}
          </button>
        ))}
      {asked === "undo" && <UndoDialog run={run} onClose={() => setAsked(undefined)} />}
      {asked === "cancel" && (
        <FormDialog
          title="Cancel this run?"
          verb="Cancel the run"
          isDangerous
          onClose={() => setAsked(undefined)}
          onSubmit={() => steer("Cancel")}
        >
          <p>It stops for good. Rows that have run stay as they are, and the rest stay Pending.</p>
        </FormDialog>
      )}
    </>
  );
}
