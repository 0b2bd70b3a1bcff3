import { RowgateError } from "../../src/errors.js";
import { bufferSource } from "../../src/formats/byte-source.js";
import type { ByteSource, FileFormat, LayoutSettings, RowBatch } from "../../src/formats/file-format.js";
import { readFile } from "../../src/formats/read-file.js";
import { cellText } from "../../src/values/cell.js";

type Content = string | Uint8Array | ByteSource;

interface Extras {
  everySheet?: boolean;
  plugins?: FileFormat[];
  signal?: AbortSignal;
}

export function sourceOf(content: Content): ByteSource {
  if (typeof content === "string") return bufferSource("data", Buffer.from(content));
  return content instanceof Uint8Array ? bufferSource("data", content) : content;
}

/** Reads a whole file and gathers everything that the reader said about it. */
export async function readAll(content: Content, settings: LayoutSettings = {}, extras: Extras = {}) {
  const batches: RowBatch[] = [];
  const warnings: string[] = [];
  const decided: LayoutSettings = {};
  const context = {
    settings,
    signal: extras.signal ?? new AbortController().signal,
    readsEverySheet: () => extras.everySheet ?? false,
    decide: (more: LayoutSettings) => void Object.assign(decided, more),
    warn: (message: string) => void warnings.push(message),
  };
  for await (const batch of readFile(sourceOf(content), context, extras.plugins)) batches.push(batch);
  const rows = batches.flatMap((batch) => batch.rows);
  return {
    batches,
    rows,
    warnings,
    decided,
    columns: batches[0]?.table.columns ?? [],
    cells: rows.map((row) => row.cells),
    texts: rows.map((row) => row.cells.map((cell) => (cell === null ? null : cellText(cell)))),
    lines: rows.map((row) => row.line),
  };
}

/** How a file is refused, as `code: message hint`. */
export async function refusal(content: Content, settings: LayoutSettings = {}): Promise<string> {
  try {
    await readAll(content, settings);
  } catch (error) {
    if (error instanceof RowgateError) return `${error.code}: ${error.message} ${error.hint}`;
    throw error;
  }
  throw new Error("The file was read.");
}
