import { stringify } from "lossless-json";
import type { TextRow } from "../database/session.js";
import { FileReply, type ReplyColumn, RowSet } from "../dispatch/reply.js";
import type { ColumnType } from "../values/column-type.js";
import { type JsonValue, jsonValue } from "./display-value.js";

export type Item = Record<string, JsonValue>;

export interface SearchReply<Record = Item> {
  /** All that match, and not only those in `Items`. */
  RecordCount: number;
  RecordStart: number;
  Items: Record[];
}

export function toItem(columns: readonly ReplyColumn[], row: TextRow): Item {
  return Object.fromEntries(columns.map(({ name, type }, index) => [name, jsonValue(type, row[index] ?? null)]));
}

/** A reply read whole, as plain data. A file becomes a Buffer. */
export async function toData(reply: unknown): Promise<unknown> {
  if (reply instanceof FileReply) {
    const pieces: Buffer[] = [];
    for await (const piece of reply.content) pieces.push(piece);
    return Buffer.concat(pieces);
  }
  if (!(reply instanceof RowSet)) return reply ?? null;
  const items: Item[] = [];
  for await (const rows of reply.batches) for (const row of rows) items.push(toItem(reply.columns, row));
  if (!reply.page) return items[0] ?? null;
  return {
    RecordCount: reply.page.count ?? items.length,
    RecordStart: reply.page.start,
    Items: items,
  } satisfies SearchReply;
}

/** Any reply as rows: a list or `{ Items }` gives one for each member, and anything else gives one. */
export function toRowSet(reply: unknown, className: string): RowSet {
  if (reply instanceof RowSet) return reply;
  const listed = isObject(reply) && Array.isArray(reply.Items) ? reply.Items : reply;
  const members = Array.isArray(listed) ? listed : [listed];
  const items = members.map((member): Record<string, unknown> => (isObject(member) ? member : { Result: member }));
  const columns = [...new Set(items.flatMap((item) => Object.keys(item)))].map((name) => ({
    name,
    type: typeOf(items.map((item) => item[name])),
  }));
  const rows = items.map((item) => columns.map(({ name, type }) => textOf(item[name], type)));
  const page = Array.isArray(listed) ? { count: rows.length, start: 0, streamed: false } : undefined;
  return new RowSet(className, columns, [rows], page);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

function typeOf(values: readonly unknown[]): ColumnType {
  const present = values.filter((value) => value !== null && value !== undefined);
  if (present.length > 0 && present.every((value) => typeof value === "number")) return { kind: "float", bytes: 8 };
  if (present.length > 0 && present.every((value) => typeof value === "boolean")) return { kind: "boolean" };
  return { kind: present.some((value) => Array.isArray(value) || isObject(value)) ? "json" : "text" };
}

function textOf(value: unknown, { kind }: ColumnType): string | null {
  if (value === null || value === undefined) return null;
  if (kind === "json") return stringify(value) ?? null;
  if (kind === "boolean") return value ? "t" : "f";
  return value instanceof Date ? value.toISOString() : String(value);
}
