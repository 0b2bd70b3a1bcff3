import { useAccess } from "./access.js";
import { get, type Values } from "./call.js";
import type { List } from "./replies.js";
import { useReply } from "./use-reply.js";

/** One column of a class, in order, for a person to choose from. There are none for a token that may not search it. */
export function useNames(className: string, column: string, filters: Values = {}): string[] {
  const { can } = useAccess();
  const call = `${className}/Search`;
  const values = { ...filters, DisplaySize: 0, OrderBy: column, SqlColumns: column };
  const { data } = useReply(
    async (signal) => (can(call) ? get<List<Record<string, string>>>(call, values, { signal }) : undefined),
    [call, values],
  );
  return data?.Items.flatMap((item) => item[column] ?? []) ?? [];
}
