import { z } from "zod";
import { checkFields } from "../configuration/entry-content.js";
import { type Entry, requireEntry, splitEntryKey } from "../configuration/entry-store.js";
import { unknownParameter } from "../dispatch/bind-parameters.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { Runtime } from "../runtime.js";
import { readSettings } from "../secrets/entry-secrets.js";
import { isEnvironmentReference } from "../secrets/secret-fields.js";
import { looseName, NameIndex, suggestNames } from "../signatures/names.js";
import { parseTextPattern } from "../signatures/substitution.js";
import { type ServiceSettings, serviceFields } from "./service-fields.js";
import type { ServiceType } from "./service-type.js";

type Fields = Record<string, unknown>;

/** A service, ready to be called. Never show it: `typeSettings` holds its secrets. */
export interface Service {
  readonly key: string;
  readonly settings: ServiceSettings;
  readonly type: ServiceType;
  readonly typeSettings: Fields;
  /** The entry whose `Rate` it shares. */
  readonly pace: string;
}

/** A type's own fields are checked once those of any BaseService are known. */
export function describeService(given: unknown, { serviceTypes }: Runtime): { schema: z.ZodObject; expanded: unknown } {
  const names = serviceTypes.names.flatMap((each) => Object.keys(serviceTypes.find(each)?.fields.shape ?? {}));
  const others = Object.fromEntries(names.map((each) => [each, z.unknown().optional()]));
  return { schema: z.strictObject({ ...others, ...serviceFields.shape }), expanded: given };
}

/** The entry, then its BaseService, and so on. */
function lineageOf(key: string, entries: readonly Entry<ServiceSettings>[]): Entry<ServiceSettings>[] {
  const lineage: Entry<ServiceSettings>[] = [];
  for (let wanted: string | undefined = key; wanted !== undefined; wanted = lineage.at(-1)?.settings.BaseService) {
    const entry = entries.find((each) => looseName(each.key) === looseName(wanted ?? ""));
    if (!entry || lineage.includes(entry)) break;
    lineage.push(entry);
  }
  return lineage;
}

/** Each entry's fields over those of its base. */
function inherited<Settings extends object>(lineage: readonly Settings[]): Settings {
  return Object.assign({}, ...lineage.toReversed());
}

/** A service's settings with those that it inherits. Secrets stay sealed. */
export function settingsOf(key: string, entries: readonly Entry<ServiceSettings>[]): ServiceSettings {
  return inherited(lineageOf(key, entries).map(({ settings }) => settings));
}

async function requireLineage(key: string, { catalogue, session }: CallContext): Promise<Entry<ServiceSettings>[]> {
  const lineage = lineageOf(key, (await catalogue.configuration()).Service);
  const missing = lineage.length === 0 ? key : lineage.at(-1)?.settings.BaseService;
  if (missing === undefined) return lineage;
  await requireEntry(session, "Service", missing);
  throw new RowgateError("bad_configuration", { message: `The Service ${quoteValue(key)} is its own BaseService.` });
}

function describe(
  lineage: readonly Entry<ServiceSettings>[],
  fields: Fields,
  runtime: Runtime,
  asStored: boolean,
): Service {
  const key = lineage[0]?.key ?? "";
  const origin = `The Service ${quoteValue(key)}`;
  const part = (isCommon: boolean): Fields =>
    Object.fromEntries(Object.entries(fields).filter(([name]) => name in serviceFields.shape === isCommon));
  const settings: ServiceSettings = checkFields(part(true), serviceFields, origin, asStored);
  const type = runtime.serviceTypes.find(settings.Type ?? "Http");
  if (!type) {
    throw new RowgateError("bad_configuration", {
      message: `${origin} has the Type ${quoteValue(settings.Type ?? "")}, and there is none of that name.`,
      hint: suggestNames(settings.Type ?? "", runtime.serviceTypes.names),
    });
  }
  const pace = lineage.find((entry) => entry.settings.Rate !== undefined)?.key ?? key;
  return { key, settings, type, typeSettings: checkFields(part(false), type.fields, origin, asStored), pace };
}

export async function readService(key: string, context: CallContext): Promise<Service> {
  const lineage = await requireLineage(key, context);
  const fields: Fields[] = [];
  for (const entry of lineage) fields.push(await readSettings("Service", entry.key, context));
  return describe(lineage, inherited(fields), context.runtime, false);
}

export function parameterNamesOf({ Parameters = [] }: ServiceSettings): string[] {
  return ["ID", ...Parameters.filter((name) => looseName(name) !== "id")];
}

/** An entry whose key names no class is only a base for others, and so need not be whole. */
export async function checkService(key: string, context: CallContext): Promise<void> {
  const lineage = await requireLineage(key, context);
  await context.session.query("delete from rowgate.service_pace where service = any($1)", [
    lineage.map((entry) => entry.key),
  ]);
  if (!key.includes("/")) return;
  splitEntryKey(key);
  const fields: Fields = inherited(lineage.map(({ settings }) => settings));
  const { settings } = describe(lineage, fields, context.runtime, true);
  const known = new NameIndex(parameterNamesOf(settings).map((name) => [name, name]));
  for (const text of [fields.Url, settings.RequestMethod]) {
    for (const part of typeof text === "string" && !isEnvironmentReference(text) ? parseTextPattern(text) : [])
      if (typeof part !== "string" && !known.find(part.column)) throw unknownParameter(key, part.column, known.names);
  }
  const problem = stepProblem(
    settings,
    (await context.runtime.dispatcher.operationsOf("ServiceRequest", context)).names,
  );
  if (problem) throw new RowgateError("bad_configuration", { message: `The Service ${quoteValue(key)} ${problem}.` });
}

function stepProblem({ Async, Steps = [] }: ServiceSettings, taken: readonly string[]): string | undefined {
  if (Steps.length > 0 && !Async) return "has Steps, and so must be Async";
  if (Async && !Steps.some(({ CompleteStep }) => CompleteStep))
    return "is Async, and so needs a Step with CompleteStep";
  const names = [...taken, ...Steps.map(({ Name }) => Name)].map(looseName);
  const repeated = Steps.find(({ Name }, index) => names.indexOf(looseName(Name)) < taken.length + index);
  return repeated && `cannot have a Step called ${quoteValue(repeated.Name)}: that name is taken`;
}
