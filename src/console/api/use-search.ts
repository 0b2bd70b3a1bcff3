import { useState } from "preact/hooks";
import type { Paging } from "../parts/pager.js";
import { type Filter, get, type Values } from "./call.js";
import type { List } from "./replies.js";
import { type Reply, useReply } from "./use-reply.js";

interface SearchOptions<Item> {
  readonly filters?: readonly Filter[] | undefined;
  readonly size?: number | undefined;
  /** When this changes, the same page is read again. */
  readonly version?: unknown;
  readonly refreshAfter?: (list: List<Item>) => number | undefined;
}

/** One page of a search. Another query starts again from its first page. */
export function useSearch<Item>(
  call: string,
  values: Values,
  { filters, size = 25, version, refreshAfter }: SearchOptions<Item> = {},
): { reply: Reply<List<Item>>; paging: Paging } {
  const query = JSON.stringify([call, values, filters]);
  const [place, setPlace] = useState({ query, start: 0 });
  const start = place.query === query ? place.start : 0;
  const reply = useReply(
    (signal) => get<List<Item>>(call, { ...values, RecordStart: start, DisplaySize: size }, { filters, signal }),
    [query, start, version],
    refreshAfter,
  );
  const count = reply.data?.RecordCount ?? 0;
  return { reply, paging: { start, size, count, onMove: (to) => setPlace({ query, start: to }) } };
}
