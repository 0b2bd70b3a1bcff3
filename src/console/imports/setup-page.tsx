import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { post } from "../api/call.js";
import type { Run } from "../api/replies.js";
import { useAction } from "../api/use-action.js";
import { useReply } from "../api/use-reply.js";
import { Badge } from "../parts/badge.js";
import { TextField } from "../parts/fields.js";
import { Notice, ProblemNotice, Warnings } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { linkTo } from "../route.js";
import { ColumnMap } from "./column-map.js";
import { rewordHint, rewordProblem } from "./reword-hint.js";
import { blankSetup, type Inspection, inspectValues, type Setup } from "./setup.js";
import { SetupActions } from "./setup-actions.js";
import { SourceSettings } from "./source-settings.js";
import { TargetPicker } from "./target-picker.js";

/** A stored file, from choosing where it goes until it runs. */
export function SetupPage({ run, onChange }: { run: Run; onChange(): void }) {
  const { can, findClass } = useAccess();
  const action = useAction();
  const ID = run.ImportFileID;
  const bareName = run.ImportFile.replace(/\.[^.]*$/, "");
  const hasTemplate = run.ImportFileTemplateID !== null;
  const [setup, setSetup] = useState((): Setup => {
    if (hasTemplate) return { ...blankSetup, kind: "own" };
    const table = findClass(bareName);
    const isTarget = table && !table.BuiltIn && table.Operations.includes("Save");
    return isTarget ? { ...blankSetup, kind: "table", name: table.Class } : blankSetup;
  });
  const values = inspectValues(setup);
  const canInspect = can("ImportFile/Inspect");
  const reading = useReply(
    async (signal) => {
      const inspection = canInspect
        ? await post<Inspection>("ImportFile/Inspect", { ID, ...values }, { signal })
        : undefined;
      return { inspection, kind: setup.kind, name: setup.name };
    },
    [values, setup.kind],
  );
  // Another table's matches must not be shown, or be built on, while this one's are on their way.
  const isOfTarget = reading.data?.kind === setup.kind && (setup.kind === "new" || reading.data.name === setup.name);
  const inspection = isOfTarget ? reading.data?.inspection : undefined;
  const isArchive = reading.problem?.Code === "file_unsupported" && /\.(zip|gz)$/i.test(run.ImportFile);
  const problem = isArchive ? undefined : (reading.problem ?? inspection?.Refusal);
  const isAmbiguous = inspection?.Columns.some(({ Convention }) => Convention === "ambiguous") && setup.kind !== "none";
  // The table of columns already shows which are left out.
  const warnings = inspection?.Warnings.filter((warning) => !/matched nothing in|^No column of/.test(warning)) ?? [];
  const isUnchosen = setup.kind === "none" || (setup.kind === "new" && setup.name.trim() === "");

  function findObstacle(): string | undefined {
    if (isUnchosen) return "Choose where the file goes first.";
    return inspection?.Refusal && !reading.isStale ? "Settle the problem above first." : undefined;
  }
  const discard = () => action.run(() => post("ImportFile/Cancel", { ID }).then(onChange));
  return (
    <Page
      title={run.ImportFile}
      back={["Imports", linkTo(["imports"])]}
      about={
        <>
          <Badge status={run.Status} /> Import {ID}. Nothing has been imported yet.
        </>
      }
      actions={
        can("ImportFile/Cancel") && (
          <button type="button" aria-busy={action.isBusy} onClick={discard}>
            Do not import
          </button>
        )
      }
    >
      <ProblemNotice problem={action.problem} />
      <Card title="1. Destination">
        <TargetPicker
          hasTemplate={hasTemplate}
          setup={setup}
          proposedName={bareName.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_")}
          onChange={setSetup}
        />
      </Card>
      <Card
        title="2. Columns"
        actions={
          reading.isStale && (
            <span class="quiet" role="status">
              Reading the file…
            </span>
          )
        }
      >
        {!canInspect && <Notice>This token does not allow ImportFile/Inspect, so columns match by name alone.</Notice>}
        {isArchive && (
          <Notice>
            Each file in this archive becomes a run of its own. Its columns match by name, or as the template says.
          </Notice>
        )}
        {(isArchive || !canInspect) && ["table", "new"].includes(setup.kind) && (
          <TextField
            label="Key"
            hint="The columns that identify a record, such as Email. Without one, every row is added."
            value={setup.typedKey}
            onChange={(typedKey) => setSetup({ ...setup, typedKey })}
          />
        )}
        {inspection && <ColumnMap inspection={inspection} setup={setup} onChange={setSetup} />}
        <ProblemNotice problem={rewordProblem(problem)} />
        {setup.kind !== "none" && <Warnings warnings={warnings.map(rewordHint)} />}
        <SourceSettings
          source={setup.source}
          inspection={inspection}
          areNeeded={Boolean(isAmbiguous || (!isArchive && reading.problem?.Code.startsWith("file_")))}
          onChange={(source) => setSetup({ ...setup, source })}
        />
      </Card>
      <SetupActions run={run} setup={setup} obstacle={findObstacle()} onBegun={onChange} />
    </Page>
  );
}
