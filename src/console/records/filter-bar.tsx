import { useEffect, useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import type { ListedClass } from "../api/replies.js";
import { Options, SelectField, TextField } from "../parts/fields.js";
import { type Comparison, comparisons, type RecordQuery } from "./record-query.js";

interface FilterBarProps {
  readonly target: ListedClass;
  readonly query: RecordQuery;
  onChange(change: Partial<RecordQuery>): void;
}

export function FilterBar({ target, query: { text, conditions }, onChange }: FilterBarProps) {
  const { can } = useAccess();
  const names = target.Columns.map(({ Name }) => Name);
  const [typed, setTyped] = useState(text);
  const [column, setColumn] = useState(names[0] ?? "");
  const [comparison, setComparison] = useState<Comparison>("is");
  const [value, setValue] = useState("");
  useEffect(() => setTyped(text), [text]);
  const takesValue = !comparison.endsWith("null");

  function find(event: Event): void {
    event.preventDefault();
    onChange({ text: typed.trim() });
  }
  function add(event: Event): void {
    event.preventDefault();
    onChange({ conditions: [...conditions, [column, comparison, takesValue ? value : ""]] });
    setValue("");
  }
  return (
    <>
      <div class="row spread">
        <form class="row bottom" onSubmit={add}>
          <SelectField label="Column" value={column} onChange={setColumn}>
            <Options names={names} />
          </SelectField>
          <SelectField label="Comparison" value={comparison} onChange={(chosen) => setComparison(chosen as Comparison)}>
            <Options names={Object.keys(comparisons)} />
          </SelectField>
          {takesValue && <TextField label="Value" value={value} isRequired onChange={setValue} />}
          <button type="submit">Add filter</button>
        </form>
        {can(`${target.Class}/SmartSearch`) && (
          <form class="row bottom" onSubmit={find}>
            <TextField label="Quick search" placeholder="ID or first letters" value={typed} onChange={setTyped} />
            <button type="submit">Find</button>
          </form>
        )}
      </div>
      {(conditions.length > 0 || text) && (
        <div class="row">
          {text && <Chip text={`Quick search: ${text}`} onRemove={() => onChange({ text: "" })} />}
          {conditions.map((condition, at) => (
            <Chip
              key={at}
              text={condition.join(" ")}
              onRemove={() => onChange({ conditions: conditions.toSpliced(at, 1) })}
            />
          ))}
        </div>
      )}
    </>
  );
}

function Chip({ text, onRemove }: { text: string; onRemove(): void }) {
  return (
    <button type="button" class="chip" aria-label={`Remove the filter ${text}`} onClick={onRemove}>
      {text} ✕
    </button>
  );
}
