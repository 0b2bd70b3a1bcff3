/** A cell that its file has already typed, so that no decimal or date convention applies to it. */
export type TypedCell =
  /** `text` is a plain decimal. `shown` is there when the cell's format pads it with zeros, as in `00123`. */
  | { readonly kind: "number"; readonly text: string; readonly shown?: string }
  /** `text` is `2021-01-31`, `10:10:10` or `2021-01-31T10:10:10`, with any fraction of a second and offset. */
  | { readonly kind: "date"; readonly text: string }
  | { readonly kind: "boolean"; readonly text: "true" | "false" }
  /** Fails its row if the column is used. `reason` completes "the value …", as in "is a formula error". */
  | { readonly kind: "error"; readonly text: string; readonly reason: string };

/** `""` is a blank. `null` is a cell that the row does not have. */
export type Cell = string | TypedCell | null;

/** The cell as a text column would hold it. */
export function cellText(cell: string | TypedCell): string {
  if (typeof cell === "string") return cell;
  return cell.kind === "number" ? (cell.shown ?? cell.text) : cell.text;
}
