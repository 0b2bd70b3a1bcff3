import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { post } from "../api/call.js";
import type { Report, Run, StoredTemplate } from "../api/replies.js";
import { useAction } from "../api/use-action.js";
import { Notice, ProblemNotice } from "../parts/notice.js";
import { Card } from "../parts/page.js";
import { linkTo } from "../route.js";
import { Preview } from "../runs/preview.js";
import { rewordProblem } from "./reword-hint.js";
import { SaveTemplateDialog } from "./save-template-dialog.js";
import { importValues, type Setup } from "./setup.js";

interface SetupActionsProps {
  readonly run: Run;
  readonly setup: Setup;
  /** Why the file cannot be run as it is set up. */
  readonly obstacle: string | undefined;
  onBegun(): void;
}

/** A preview goes as soon as a setting changes, so the one on show is always of what would run. */
export function SetupActions({ run, setup, obstacle, onBegun }: SetupActionsProps) {
  const { can } = useAccess();
  const action = useAction();
  const [previewed, setPreviewed] = useState({ settings: "", round: 0 });
  const [isSaving, setIsSaving] = useState(false);
  const [saved, setSaved] = useState<StoredTemplate>();
  const values = { ID: run.ImportFileID, ...importValues(setup), Async: true };
  const settings = JSON.stringify(values);
  const isPreviewed = previewed.settings === settings;
  const isBlocked = obstacle !== undefined;
  const previewCall = can("ImportFile/Preview") ? "ImportFile/Preview" : "ImportFile/Import";
  function describeState(): string {
    if (!can("ImportFile/Import")) return "This token does not allow ImportFile/Import.";
    if (obstacle !== undefined) return obstacle;
    return isPreviewed
      ? "This is what the import would do. Nothing has changed yet."
      : "A preview tries every row against the real table, and changes nothing.";
  }

  function begin(): void {
    setPreviewed({ ...previewed, settings: "" });
    void action.run(() => post("ImportFile/Import", values).then(onBegun));
  }
  return (
    <Card
      title="3. Preview and run"
      actions={
        <>
          {setup.kind === "table" && can("ImportFileTemplate/Insert") && (
            <button type="button" disabled={isBlocked} onClick={() => setIsSaving(true)}>
              Save as template…
            </button>
          )}
          <button
            type="button"
            class={isPreviewed ? undefined : "primary"}
            disabled={isBlocked || !can(previewCall)}
            onClick={() => setPreviewed({ settings, round: previewed.round + 1 })}
          >
            Preview
          </button>
          <button
            type="button"
            class={isPreviewed ? "primary" : undefined}
            disabled={isBlocked || !can("ImportFile/Import")}
            aria-busy={action.isBusy}
            onClick={begin}
          >
            Run import
          </button>
        </>
      }
    >
      <ProblemNotice problem={rewordProblem(action.problem)} />
      {saved && (
        <Notice tone="good">
          Saved as the template{" "}
          <a href={linkTo(["templates", saved.ImportFileTemplateID])}>{saved.ImportFileTemplate}</a>.
        </Notice>
      )}
      <p class="quiet">{describeState()}</p>
      {isPreviewed && (
        <Preview key={previewed.round} start={() => post<Report>(previewCall, { ...values, DryRun: true })} />
      )}
      {isSaving && <SaveTemplateDialog setup={setup} onSaved={setSaved} onClose={() => setIsSaving(false)} />}
    </Card>
  );
}
