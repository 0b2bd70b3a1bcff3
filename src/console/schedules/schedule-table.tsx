import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { post } from "../api/call.js";
import { useAction } from "../api/use-action.js";
import { FormDialog } from "../parts/dialog.js";
import { ProblemNotice } from "../parts/notice.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/values.js";
import { PhraseField } from "./phrase-field.js";

export interface Schedule {
  readonly ScheduleID: number;
  readonly ScheduleLabel: string;
  readonly Schedule: string;
  readonly Signature: string;
  readonly Enabled: boolean;
  readonly NextRun: string | null;
  readonly LastRun: string | null;
  readonly LastError: string | null;
}

interface ScheduleTableProps {
  readonly label: string;
  readonly schedules: readonly Schedule[];
  onChange(): void;
}

export function ScheduleTable({ label, schedules, onChange }: ScheduleTableProps) {
  const { can } = useAccess();
  const action = useAction();
  const [editing, setEditing] = useState<Schedule>();
  const [deleting, setDeleting] = useState<Schedule>();
  const toggle = ({ ScheduleID: ID, Enabled }: Schedule) =>
    action.run(() => post("Schedule/Save", { ID, Enabled: !Enabled }).then(onChange));
  const call = ({ ScheduleLabel, Signature, LastError }: Schedule) => (
    <div class="stack tight">
      {!ScheduleLabel.includes(Signature) && <strong>{ScheduleLabel}</strong>}
      <code>{Signature}</code>
      {LastError && <span class="failed">Last error: {LastError}</span>}
    </div>
  );
  const controls = (schedule: Schedule) => (
    <div class="row unbroken">
      {can("Schedule/Save") && (
        <>
          <button type="button" onClick={() => toggle(schedule)}>
            {schedule.Enabled ? "Switch off" : "Switch on"}
          </button>
          <button type="button" onClick={() => setEditing(schedule)}>
            Edit…
          </button>
        </>
      )}
      {can("Schedule/Delete") && (
        <button type="button" onClick={() => setDeleting(schedule)}>
          Delete…
        </button>
      )}
    </div>
  );
  const times = ({ LastRun, NextRun, Enabled }: Schedule) => (
    <>
      <div>
        <span class="quiet">Last</span> <Time value={LastRun} otherwise="never" />
      </div>
      <div>
        <span class="quiet">Next</span> <Time value={NextRun} otherwise={Enabled ? "never" : "switched off"} />
      </div>
    </>
  );
  return (
    <>
      <ProblemNotice problem={action.problem} />
      <Table
        label={label}
        items={schedules}
        keyOf={({ ScheduleID }) => ScheduleID}
        columns={[
          { title: "Call", cell: call },
          { title: "When", class: "roomy", cell: (schedule) => schedule.Schedule },
          { title: "Runs", class: "fit", cell: times },
          { title: "Actions", class: "fit", cell: controls },
        ]}
      />
      {editing && (
        <FormDialog
          title="Change when it runs"
          verb="Save"
          onSubmit={() => post("Schedule/Save", { ID: editing.ScheduleID, Schedule: editing.Schedule }).then(onChange)}
          onClose={() => setEditing(undefined)}
        >
          <PhraseField value={editing.Schedule} onChange={(phrase) => setEditing({ ...editing, Schedule: phrase })} />
        </FormDialog>
      )}
      {deleting && (
        <FormDialog
          title="Delete this schedule?"
          verb="Delete"
          isDangerous
          onSubmit={() => post("Schedule/Delete", { ID: deleting.ScheduleID }).then(onChange)}
          onClose={() => setDeleting(undefined)}
        >
          <code>{deleting.ScheduleLabel}</code>
          <p>A call that it has already queued still runs.</p>
        </FormDialog>
      )}
    </>
  );
}
