export interface List<Item> {
  readonly RecordCount: number;
  readonly Items: readonly Item[];
}

export type Fields = Readonly<Record<string, unknown>>;

export const outcomes = [
  "Created",
  "Updated",
  "Unchanged",
  "Deleted",
  "Applied",
  "Skipped",
  "Failed",
  "Pending",
] as const;

export type Outcome = (typeof outcomes)[number];

export interface Report extends Readonly<Record<Outcome, number>> {
  readonly ImportFileID: number;
  readonly ImportFile: string;
  readonly Status: string;
  readonly Rows: number;
  readonly Error: string | null;
  readonly Warnings: readonly string[];
  readonly RowsAffected?: number;
}

/** A record of ImportFile. */
export interface Run extends Report {
  readonly Kind: "import" | "apply" | "undo";
  readonly DryRun: boolean;
  readonly UndoesID: number | null;
  readonly ArchiveID: number | null;
  readonly PreTransformID: number | null;
  readonly ImportFileTemplateID: number | null;
  readonly Origin: string | null;
  readonly PrunedDate: string | null;
  readonly CreatedBy: string;
  readonly CreatedDate: string;
}

export interface Change {
  readonly Status: Outcome;
  readonly Object: string | null;
  readonly ObjectID: string | null;
  readonly Before: Fields | null;
  readonly After?: Fields | null;
}

interface ClassColumn {
  readonly Name: string;
  readonly Type: string;
}

export interface ListedClass {
  readonly Class: string;
  readonly BuiltIn: boolean;
  readonly PrimaryKey: readonly string[];
  readonly Columns: readonly ClassColumn[];
  readonly Operations: readonly string[];
}

export interface QueuedCall {
  readonly MessageID: number;
  readonly Signature: string;
  readonly Status: string;
  readonly Error: string | null;
  readonly ImportFileID: number | null;
  readonly CreatedBy: string;
  readonly CreatedDate: string;
}

export interface StoredTemplate {
  readonly ImportFileTemplateID: number;
  readonly ImportFileTemplate: string;
  readonly Definition: Fields & { Class?: string; Signature?: string; Key?: string[]; Map?: Fields };
}
