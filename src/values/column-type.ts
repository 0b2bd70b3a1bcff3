/** What a destination column accepts. A domain is described by its base type. */
export type ColumnType =
  /** `padded` is `char(n)`, whose trailing spaces do not count. */
  | { readonly kind: "text"; readonly maxLength?: number; readonly padded?: boolean }
  | { readonly kind: "integer"; readonly bytes: 2 | 4 | 8 }
  | { readonly kind: "numeric"; readonly precision?: number; readonly scale?: number }
  | { readonly kind: "float"; readonly bytes: 4 | 8 }
  | { readonly kind: "boolean" | "date" | "uuid" | "json" | "bytea" }
  /** `precision` is the number of digits kept after the seconds: 6 when absent. */
  | { readonly kind: "time" | "timetz" | "timestamp" | "timestamptz"; readonly precision?: number }
  | { readonly kind: "enum"; readonly labels: readonly string[] }
  | { readonly kind: "array"; readonly element: ColumnType }
  /** Left for PostgreSQL to read: interval, inet, ranges and so on. */
  | { readonly kind: "other" };

export function holdsNumbers({ kind }: ColumnType): boolean {
  return kind === "integer" || kind === "numeric" || kind === "float";
}

export function holdsDates({ kind }: ColumnType): boolean {
  return kind === "date" || kind === "timestamp" || kind === "timestamptz";
}
