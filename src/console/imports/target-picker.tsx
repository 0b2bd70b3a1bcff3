import { useAccess } from "../api/access.js";
import { get } from "../api/call.js";
import type { List, StoredTemplate } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { Options, SelectField, TextField } from "../parts/fields.js";
import { blankSetup, type Setup, type TargetKind } from "./setup.js";

interface TargetPickerProps {
  readonly setup: Setup;
  /** For a new table. */
  readonly proposedName: string;
  onChange(setup: Setup): void;
}

export function TargetPicker({ setup, proposedName, onChange }: TargetPickerProps) {
  const { can, classes, isAdministrator } = useAccess();
  const templates = useReply(async (signal) => {
    if (!can("ImportFileTemplate/Search")) return [];
    const all = { DisplaySize: 0, OrderBy: "ImportFileTemplate", SqlColumns: "ImportFileTemplate" };
    const { Items } = await get<List<StoredTemplate>>("ImportFileTemplate/Search", all, { signal });
    return Items.map((each) => each.ImportFileTemplate);
  }, []);
  const tables = classes.filter(({ BuiltIn, Operations }) => !BuiltIn && Operations.includes("Save"));
  const isNamed = setup.kind === "template" || setup.kind === "table";
  function choose(value: string): void {
    const [kind, name = ""] = value.split(/:(.*)/s) as [TargetKind, string?];
    onChange({ ...blankSetup, source: setup.source, kind, name: kind === "new" ? proposedName : name });
  }
  return (
    <div class="row">
      <SelectField label="Import into" value={isNamed ? `${setup.kind}:${setup.name}` : setup.kind} onChange={choose}>
        <option value="none">Choose a template or a table…</option>
        <Options group="Templates" prefix="template:" names={templates.data ?? []} />
        <Options group="Tables" prefix="table:" names={tables.map(({ Class }) => Class)} />
        <optgroup label="Other">
          {isAdministrator && <option value="new">A new table</option>}
          <option value="own">What the file names (batch sheet, import XML, archive)</option>
        </optgroup>
      </SelectField>
      {setup.kind === "new" && (
        <TextField label="Name of the new table" value={setup.name} onChange={(name) => onChange({ ...setup, name })} />
      )}
    </div>
  );
}
