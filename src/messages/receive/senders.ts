import { isAllowed } from "../../access/allow-patterns.js";
import { readById } from "../../classes/save/read-records.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { looseName } from "../../signatures/names.js";
import { addressColumns, parseAddresses } from "../addresses.js";

/** Addresses in the one spelling that is compared. */
export function comparableAddresses(list: string | null | undefined): string[] {
  return (parseAddresses(list ?? "") ?? []).map(({ address }) => address.toLowerCase());
}

/** Whether an address, `*@domain` or `*` in the list covers a comparable address. */
export function isListed(senders: readonly string[], address: string): boolean {
  const covering = [address, `*${address.slice(address.lastIndexOf("@"))}`];
  return senders.some((each) => each === "*" || covering.includes(comparableAddresses(each)[0] ?? ""));
}

/** The addresses of the records for which a token in force stands, and allows this `Class/Operation`. */
export async function permittedSenders(permission: string, context: CallContext): Promise<Set<string>> {
  const { session, catalogue, runtime } = context;
  const [className = "", operation = ""] = permission.split("/").map((part) => part.trim());
  // The right is the sender's. Whoever collects the mail need not have it.
  const { reach } = await runtime.dispatcher.resolve({ className, operation }, { ...context, restrictions: [] });
  const holders = await session.query<{ object: string; allow: string[]; ids: string[] }>(
    `select object, allow, array_agg(object_id) as ids from rowgate.token
     where revoked_date is null and object is not null and allow is not null group by 1, 2`,
  );
  const addresses = new Set<string>();
  for (const { object, ids } of holders.filter(({ allow }) => isAllowed(allow, reach))) {
    const target = await catalogue.find(object);
    const column = target?.columns.find(({ name }) => addressColumns.includes(looseName(name)));
    if (!target || !column) continue;
    for (const row of await readById(target, `t.${column.sql}`, ids, session))
      for (const address of comparableAddresses(row?.[0])) addresses.add(address);
  }
  return addresses;
}
