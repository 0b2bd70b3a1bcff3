import { Options } from "../parts/fields.js";
import { Table } from "../parts/table.js";
import { countOf } from "../parts/values.js";
import {
  destinationOf,
  type FileColumn,
  type Inspection,
  isDecided,
  isKey,
  type Setup,
  withDestination,
  withKey,
} from "./setup.js";

interface ColumnMapProps {
  readonly inspection: Inspection;
  readonly setup: Setup;
  onChange(setup: Setup): void;
}

/** A suggestion counts for nothing until it has been confirmed. A template's mapping is only shown. */
export function ColumnMap({ inspection, setup, onChange }: ColumnMapProps) {
  const { Columns, FirstRows, Destinations } = inspection;
  const isNew = setup.kind === "new";
  const isEditable = isNew || (setup.kind === "table" && Destinations.length > 0);
  const taken = new Set(Columns.map((column) => destinationOf(setup, column)));
  const isSuggested = (column: FileColumn): boolean =>
    isEditable && column.Suggestion !== null && !isDecided(setup, column) && !taken.has(column.Suggestion);
  const suggested = Columns.filter(isSuggested);
  const confirm = (columns: readonly FileColumn[]): void =>
    onChange(columns.reduce((sofar, column) => withDestination(sofar, Columns, column, column.Suggestion), setup));

  const examples = (column: FileColumn) => (
    <>
      <span class="examples">
        {FirstRows.map((row) => row[Columns.indexOf(column)])
          .filter(Boolean)
          .slice(0, 2)
          .map((value) => String(value).replace(/^(.{40}).+/su, "$1…"))
          .join(" · ")}
      </span>
      {column.Convention && (
        <span class={column.Convention === "ambiguous" ? "badge warn" : "badge"}>{column.Convention}</span>
      )}
    </>
  );
  const picker = (column: FileColumn) => {
    const destination = destinationOf(setup, column);
    return (
      <div class="row">
        <select
          aria-label={`Where ${column.Name} goes`}
          class={destination === null ? "quiet" : undefined}
          value={destination ?? ""}
          disabled={column.Placeholder === null}
          onChange={(event) => onChange(withDestination(setup, Columns, column, event.currentTarget.value || null))}
        >
          <option value="">Not imported</option>
          {isNew ? (
            <option value={column.Name}>New column: {column.Type}</option>
          ) : (
            <Options names={[...new Set([...Destinations, ...(destination ? [destination] : [])])]} />
          )}
        </select>
        {isSuggested(column) && (
          <button type="button" class="suggestion" onClick={() => confirm([column])}>
            Use {column.Suggestion}?
          </button>
        )}
      </div>
    );
  };
  const keyBox = (column: FileColumn) => (
    <input
      type="checkbox"
      aria-label={`${column.Name} is part of the key`}
      checked={isKey(setup, column)}
      disabled={destinationOf(setup, column) === null && !isKey(setup, column)}
      onChange={(event) => onChange(withKey(setup, column, event.currentTarget.checked))}
    />
  );
  const isMatched = Columns.some(({ Destination }) => Destination !== undefined);
  const used = Columns.filter((column) => destinationOf(setup, column) !== null).length;
  return (
    <>
      <div class="row spread">
        <p class="quiet">
          {countOf(inspection.Rows, "row")}
          {inspection.OtherSheets && ` on the first of ${inspection.OtherSheets.length + 1} sheets`}.{" "}
          {isMatched || isNew
            ? `${used} of ${countOf(Columns.length, "column")} will be imported.`
            : `${countOf(Columns.length, "column")}.`}
        </p>
        {suggested.length > 1 && (
          <button type="button" class="suggestion" onClick={() => confirm(suggested)}>
            Use all {suggested.length} suggestions
          </button>
        )}
      </div>
      <Table
        label="Columns"
        items={Columns}
        columns={[
          { title: "In the file", class: "middle roomy", cell: ({ Name }) => <strong>{Name}</strong> },
          { title: "First values", class: "middle", cell: examples },
          isEditable && { title: "Goes to", class: "middle destination", cell: picker },
          !isEditable &&
            isMatched && {
              title: "Goes to",
              cell: ({ Destination }) => Destination ?? <span class="quiet">Not imported</span>,
            },
          isEditable && { title: "Key", class: "fit middle", cell: keyBox },
        ]}
      />
      {isEditable && (
        <p class="quiet">
          {setup.key.length > 0
            ? `A row updates the record with the same ${setup.key.map(({ Name }) => Name).join(" and ")}, or else adds one.`
            : "Tick the columns that identify a record. With no key, every row is added as a new record, unless the table has a key configured."}
        </p>
      )}
    </>
  );
}
