import type { Fields, ListedClass } from "../api/replies.js";
import { Table, type TableColumn } from "../parts/table.js";
import { Value } from "../parts/values.js";
import { linkTo } from "../route.js";
import { idOf, isNumeric } from "./record-query.js";

interface RecordGridProps {
  readonly target: ListedClass;
  readonly records: readonly Fields[];
  readonly isStale: boolean;
  readonly sort: string;
  /** IDs. Absent where records cannot be selected. */
  readonly selected: readonly string[] | undefined;
  onSort(sort: string): void;
  onSelect(ids: string[]): void;
}

export function RecordGrid({ target, records, isStale, sort, selected, onSort, onSelect }: RecordGridProps) {
  const box = (label: string, these: readonly Fields[]) => {
    const ids = these.map((record) => idOf(target, record));
    const others = selected?.filter((id) => !ids.includes(id)) ?? [];
    return (
      <input
        type="checkbox"
        aria-label={label}
        checked={ids.every((id) => selected?.includes(id))}
        onChange={(event) => onSelect(event.currentTarget.checked ? [...others, ...ids] : others)}
      />
    );
  };
  const columns = target.Columns.map(({ Name, Type }): TableColumn<Fields> => {
    const direction = sort === Name ? "ascending" : sort === `-${Name}` ? "descending" : undefined;
    const next = { ascending: `-${Name}`, descending: "", none: Name }[direction ?? "none"];
    const opens = Name === target.PrimaryKey[0] && target.Operations.includes("Select");
    return {
      title: Name,
      class: isNumeric(Type) ? "number" : undefined,
      sort: direction,
      heading: (
        <button type="button" class="plain" title={Type} onClick={() => onSort(next)}>
          {Name}
        </button>
      ),
      cell: (record) =>
        opens ? (
          <a href={linkTo(["records", target.Class, idOf(target, record)])}>
            <Value value={record[Name]} />
          </a>
        ) : (
          <Value value={record[Name]} />
        ),
    };
  });
  const selection = selected !== undefined && {
    title: "Selected",
    class: "fit",
    heading: box("Select this page", records),
    cell: (record: Fields) => box(`Select ${idOf(target, record)}`, [record]),
  };
  return <Table label={target.Class} isGrid isStale={isStale} items={records} columns={[selection, ...columns]} />;
}
