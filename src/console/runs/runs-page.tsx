import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import type { Filter } from "../api/call.js";
import { Options, SelectField, TextField } from "../parts/fields.js";
import { Page } from "../parts/page.js";
import { goTo } from "../route.js";
import { RunList, realRuns } from "./run-list.js";
import { activeStatuses } from "./run-status.js";

const withStatus = (...statuses: string[]): Filter[] => [
  realRuns,
  ...statuses.map((each): Filter => ["Status", "=", each]),
];

const views = new Map<string, readonly Filter[]>([
  ["All runs", [realRuns]],
  ["Under way or paused", withStatus(...activeStatuses, "Paused")],
  ["With failed rows", [realRuns, ["Failed", ">", "0"]]],
  ["Stopped by an error", withStatus("Error", "Validation Error", "Validation Failed")],
  ["Imports", [realRuns, ["Kind", "=", "import"]]],
  ["Applies", [realRuns, ["Kind", "=", "apply"]]],
  ["Undos", [realRuns, ["Kind", "=", "undo"]]],
  ["Previews", [["DryRun", "=", "true"]]],
]);

export function RunsPage({ query }: { query: URLSearchParams }) {
  const { isAdministrator } = useAccess();
  const [name, setName] = useState("");
  const view = query.get("show") ?? "All runs";
  const named: Filter[] = name.trim() ? [["ImportFile", "~=", `*${name.trim()}*`]] : [];
  const isNarrowed = named.length > 0 || view !== "All runs";
  return (
    <Page
      title="Runs"
      about={`Every import, apply and undo${isAdministrator ? "" : " that this token can see"}, the latest first.`}
    >
      <div class="card stack">
        <div class="row">
          <SelectField label="Show" value={view} onChange={(show) => goTo(["runs"], { show })}>
            <Options names={[...views.keys()]} />
          </SelectField>
          <TextField label="Name contains" value={name} onChange={setName} />
        </div>
        <RunList
          filters={[...(views.get(view) ?? [realRuns]), ...named]}
          empty={isNarrowed ? "No run matches" : "No runs yet"}
          advice={isNarrowed ? "Try another view or name." : "Import a file, or apply an operation to records."}
        />
      </div>
    </Page>
  );
}
