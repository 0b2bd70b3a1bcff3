import { RowgateError } from "../errors.js";
import { isFields } from "../templates/field-types.js";
import { parseDefinition } from "../templates/parse-template.js";

/**
 * A call's `Map` and `Ignore` as a template's fields. Such a Map only moves text, as editing the file would. Rules are left
 * to templates, which are an administrator's, since a Lookup reads other tables and a Pattern can take any time.
 */
export async function readMapParameters(given: {
  readonly Map?: string | undefined;
  readonly Ignore?: string | undefined;
}): Promise<{ Map: unknown; Ignore: unknown }> {
  const map = given.Map ? await parseDefinition(given.Map, "Map") : undefined;
  if (map !== undefined && !(isFields(map) && Object.values(map).every((value) => typeof value === "string"))) {
    throw new RowgateError("bad_parameter", {
      message: "In a call, Map can give only a text for each destination.",
      hint: 'Write it as {"FirstName": "{Given name}"}. Rules such as Lookup belong in a template.',
    });
  }
  const ignored = given.Ignore?.startsWith("[") ? await parseDefinition(given.Ignore, "Ignore") : given.Ignore;
  return { Map: map, Ignore: ignored || undefined };
}
