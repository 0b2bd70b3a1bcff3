import { type ClassDefinition, type Column, findColumn, unknownColumn } from "../classes/class-definition.js";
import { parameterConverter } from "../classes/convert-value.js";
import type { Draft } from "../classes/save/draft.js";
import type { CallContext } from "../dispatch/call-context.js";
import { failed } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import { looseName } from "../signatures/names.js";
import type { SavedRecord, SavedValues, SaveHook } from "./plugin.js";
import { asRefusal, invoke, pluginContext } from "./plugin-context.js";

export function hooksFor(target: ClassDefinition, { runtime, template }: CallContext): SaveHook[] {
  if (looseName(template?.Engine ?? "") === "bulk") return [];
  return runtime.plugins.hooks.filter(({ className }) => looseName(className) === looseName(target.objectName));
}

/** Lets each hook change or refuse each draft in memory, so that the rest are still written as a set. */
export async function runBeforeSave(
  target: ClassDefinition,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  for (const hook of hooksFor(target, context)) {
    if (!hook.beforeSave) continue;
    const given = await pluginContext({ ...context, actsEarly: false });
    const view = valuesView(target);
    for (const draft of drafts) {
      try {
        const result = draft.outcome ? undefined : hook.beforeSave(view(draft), given);
        if (result instanceof Promise) await result;
      } catch (error) {
        const refusal = asRefusal(error, context);
        if (!(refusal instanceof RowgateError) || refusal.code === "interrupted") throw refusal;
        draft.outcome = failed(refusal);
      }
    }
  }
}

export async function runAfterSave(
  target: ClassDefinition,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const hooks = hooksFor(target, context).filter((hook) => hook.afterSave);
  if (hooks.length === 0) return;
  const view = valuesView(target);
  const records = drafts.flatMap((draft): SavedRecord[] => {
    const status = draft.outcome?.status;
    return status === "Created" || status === "Updated" || status === "Deleted"
      ? [{ status, id: draft.id, values: view(draft) }]
      : [];
  });
  for (const hook of records.length > 0 ? hooks : [])
    await invoke((given) => hook.afterSave?.(records, given), context);
}

/** Shows a draft's values as an object. A value that is set is checked for its column like any other. */
function valuesView(target: ClassDefinition): (draft: Draft) => SavedValues {
  const found = new Map<string | symbol, Column | undefined>();
  const find = (name: string | symbol): Column | undefined => {
    if (!found.has(name)) found.set(name, typeof name === "string" ? findColumn(target, name) : undefined);
    return found.get(name);
  };
  const converters = target.columns.map(({ name, type }) => parameterConverter({ name, comparison: "=" }, type));
  const get = ({ values }: Draft, name: string | symbol): string | null | undefined =>
    values[find(name)?.position ?? -1];
  const set = ({ values }: Draft, name: string | symbol, value: unknown): boolean => {
    const column = find(name);
    if (!column) throw unknownColumn(target, String(name));
    const text =
      value instanceof Date ? value.toISOString() : typeof value === "object" ? JSON.stringify(value) : String(value);
    values[column.position] = value === undefined || value === null ? value : converters[column.position]?.(text);
    return true;
  };
  const handler: ProxyHandler<Draft> = {
    get,
    set,
    deleteProperty: (draft, name) => set(draft, name, undefined),
    has: (draft, name) => get(draft, name) !== undefined,
    ownKeys: ({ values }) =>
      target.columns.filter(({ position }) => values[position] !== undefined).map(({ name }) => name),
    getOwnPropertyDescriptor: (draft, name) =>
      get(draft, name) === undefined
        ? undefined
        : { value: get(draft, name), enumerable: true, configurable: true, writable: true },
  };
  return (draft) => new Proxy(draft, handler) as unknown as SavedValues;
}
