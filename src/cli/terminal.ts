import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

/** Progress, notices and errors go to standard error, so that standard output can be piped. */
export function say(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? "\r\x1b[K" : ""}${message}\n`);
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Streams to standard output, as fast as it is read. */
export async function printAll(content: AsyncIterable<string | Uint8Array>): Promise<void> {
  await pipeline(Readable.from(content), process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

/** Keeps a user's text from steering the terminal. Line breaks are kept. */
export function plainText(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, " ");
}

export function formatNumber(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

const widestCell = 60;

/** Lines up rows under their first, cutting long values short. */
export function alignColumns(rows: readonly (readonly string[])[], widths = columnWidths(rows)): string[] {
  return rows.map((row) =>
    row
      .map((cell, index) => oneLine(cell, index === row.length - 1).padEnd(widths[index] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function columnWidths(rows: readonly (readonly string[])[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, index) => {
      widths[index] = Math.max(widths[index] ?? 0, oneLine(cell, false).length);
    });
  }
  return widths;
}

function oneLine(cell: string, isLast: boolean): string {
  const text = plainText(cell).replaceAll("\n", " ");
  return text.length > widestCell && !isLast ? `${text.slice(0, widestCell - 1)}…` : text;
}
