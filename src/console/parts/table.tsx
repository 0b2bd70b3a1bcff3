import type { ComponentChildren } from "preact";

export interface TableColumn<Item> {
  readonly title: string;
  /** In place of the title. */
  readonly heading?: ComponentChildren;
  readonly class?: string | undefined;
  readonly sort?: "ascending" | "descending" | undefined;
  cell(item: Item): ComponentChildren;
}

interface TableProps<Item> {
  readonly label: string;
  readonly columns: readonly (TableColumn<Item> | false)[];
  readonly items: readonly Item[];
  /** On a narrow screen a grid scrolls sideways, and any other table shows each row as a block. */
  readonly isGrid?: boolean;
  readonly isStale?: boolean;
  keyOf?(item: Item): string | number;
}

export function Table<Item>({ label, columns, items, isGrid, isStale, keyOf }: TableProps<Item>) {
  const shown = columns.filter((column) => column !== false);
  return (
    <div class="table-frame">
      <table class={isGrid ? "grid" : "blocks"} aria-label={label} aria-busy={isStale}>
        <thead>
          <tr>
            {shown.map((column, position) => (
              <th key={position} scope="col" class={column.class} aria-sort={column.sort}>
                {column.heading ?? column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item, index) => (
            <tr key={keyOf?.(item) ?? index}>
              {shown.map((column, position) => (
                <td key={position} class={column.class} data-title={column.title}>
                  {column.cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
