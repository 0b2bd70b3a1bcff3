import { canRead } from "../access/principal.js";
import { builtInClasses } from "../classes/built-in-classes.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Change } from "../dispatch/outcome.js";

/** A JSON object of a record's values, cut down to what the caller may read. */
export async function shownValues(
  json: string | null | undefined,
  className: string,
  { catalogue, caller }: CallContext,
): Promise<string | null> {
  const builtIn = builtInClasses.find(({ name }) => name === className);
  if (!json || !canRead(caller.principal, { className, builtIn: builtIn !== undefined })) return null;
  const settings = builtIn ? [builtIn] : (await catalogue.configuration()).Class.map((entry) => entry.settings);
  if (settings.every(({ HiddenColumns }) => !HiddenColumns)) return json;
  const hidden = (await catalogue.find(className))?.columns.filter((column) => column.hidden) ?? [];
  return JSON.stringify(
    Object.fromEntries(Object.entries(JSON.parse(json)).filter(([name]) => !hidden.some((each) => each.name === name))),
  );
}

/** A row's stored changes as its audit row shows them. */
export async function shownChanges(json: string, context: CallContext): Promise<string> {
  const shown = [];
  for (const { status, object = "", objectId = null, isTrialId, before, after } of JSON.parse(json) as Change[]) {
    const values = async (each: Change["before"]): Promise<unknown> =>
      JSON.parse((await shownValues(each, object, context)) ?? "null");
    shown.push({
      Status: status,
      Object: object,
      ObjectID: isTrialId ? null : objectId,
      Before: await values(before),
      After: await values(after),
    });
  }
  return JSON.stringify(shown);
}
