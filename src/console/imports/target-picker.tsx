import { useAccess } from "../api/access.js";
import { useNames } from "../api/use-names.js";
import { Options, SelectField, TextField } from "../parts/fields.js";
import { blankSetup, type Setup, type TargetKind } from "./setup.js";

interface TargetPickerProps {
  readonly setup: Setup;
  /** For a new table. */
  readonly proposedName: string;
  readonly hasTemplate: boolean;
  onChange(setup: Setup): void;
}

export function TargetPicker({ setup, proposedName, hasTemplate, onChange }: TargetPickerProps) {
  const { classes, isAdministrator } = useAccess();
  const templates = useNames("ImportFileTemplate", "ImportFileTemplate");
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
        <Options group="Templates" prefix="template:" names={templates} />
        <Options group="Tables" prefix="table:" names={tables.map(({ Class }) => Class)} />
        <optgroup label="Other">
          {isAdministrator && <option value="new">A new table</option>}
          <option value="own">
            {hasTemplate
              ? "The template that it was stored with"
              : "What the file names (batch sheet, import XML, archive)"}
          </option>
        </optgroup>
      </SelectField>
      {setup.kind === "new" && (
        <TextField label="Name of the new table" value={setup.name} onChange={(name) => onChange({ ...setup, name })} />
      )}
    </div>
  );
}
