import { isDeepStrictEqual } from "node:util";
import { lockForTransaction } from "../database/locks.js";
import type { Session } from "../database/session.js";
import type { RowStatus } from "../dispatch/outcome.js";
import { quoteValue, RowgateError } from "../errors.js";
import { NameIndex, suggestNames } from "../signatures/names.js";
import { checkTemplate } from "./check-template.js";
import type { Template } from "./template.js";

async function templateIds(session: Session): Promise<NameIndex<number>> {
  const rows = await session.query<{ id: number; name: string }>(
    "select import_file_template_id as id, import_file_template as name from rowgate.import_file_template order by 2",
  );
  return new NameIndex(rows.map(({ name, id }) => [name, id] as const));
}

export async function findTemplateId(session: Session, name: string): Promise<number | undefined> {
  return (await templateIds(session)).find(name);
}

export async function templateIdOf(session: Session, name: string): Promise<number> {
  const ids = await templateIds(session);
  const id = ids.find(name);
  if (id !== undefined) return id;
  throw new RowgateError("not_found", {
    message: `No template is stored as ${quoteValue(name)}.`,
    hint: ids.names.length > 0 ? suggestNames(name, ids.names) : "Store one with ImportFileTemplate/Save.",
  });
}

export async function loadTemplate(session: Session, id: number): Promise<Template> {
  const [row] = await session.query<{ name: string; definition: object; map: [string, object][] }>(
    `select t.import_file_template as name, t.definition,
       (select coalesce(json_agg(json_build_array(m.import_file_map, json_build_object(
          'Value', m.value, 'Translate', m.translate, 'Default', m."default", 'Required', m.required,
          'Pattern', m.pattern, 'Lookup', m.lookup)) order by m.import_file_map_id), '[]')
        from rowgate.import_file_map m where m.import_file_template_id = t.import_file_template_id) as map
     from rowgate.import_file_template t where t.import_file_template_id = $1`,
    [id],
  );
  if (!row) throw new RowgateError("not_found", { message: `No template has the ID ${id}.`, hint: "Check the ID." });
  const map = row.map.length > 0 ? Object.fromEntries(row.map) : undefined;
  return checkTemplate(
    { ImportFileTemplate: row.name, ...row.definition, Map: map },
    `The template ${quoteValue(row.name)}`,
  );
}

/** Stores the template under its name, or over the one with the given ID, with an ImportFileMap row for each Map entry. */
export async function storeTemplate(
  session: Session,
  template: Template & { ImportFileTemplate: string },
  knownId?: number,
): Promise<{ id: number; status: RowStatus }> {
  const { ImportFileTemplate: name, Map: map = {}, ...definition } = template;
  await lockForTransaction(session, "classKeys", "ImportFileTemplate");
  const existing = knownId ?? (await findTemplateId(session, name));
  const stored = existing === undefined ? undefined : await loadTemplate(session, existing).catch(unlessInvalid);
  if (existing !== undefined && isDeepStrictEqual({ Map: {}, ...stored }, { Map: {}, ...template })) {
    return { id: existing, status: "Unchanged" };
  }
  const { id } = await session.queryOne<{ id: number }>(
    existing === undefined
      ? `insert into rowgate.import_file_template (import_file_template, definition) values ($1, $2)
         returning import_file_template_id as id`
      : `update rowgate.import_file_template set import_file_template = $1, definition = $2
         where import_file_template_id = $3 returning import_file_template_id as id`,
    [name, JSON.stringify(definition), ...(existing === undefined ? [] : [existing])],
  );
  await session.query("delete from rowgate.import_file_map where import_file_template_id = $1", [id]);
  await session.query(
    `insert into rowgate.import_file_map
       (import_file_template_id, import_file_map, value, translate, "default", required, pattern, lookup)
     select $1, m.* from json_to_recordset($2)
       m (name text, "Value" text, "Translate" jsonb, "Default" text, "Required" boolean, "Pattern" text, "Lookup" text)`,
    [id, JSON.stringify(Object.entries(map).map(([destination, rule]) => ({ name: destination, ...rule })))],
  );
  return { id, status: existing === undefined ? "Created" : "Updated" };
}

/** A stored template that is no longer valid can still be replaced. */
function unlessInvalid(error: unknown): undefined {
  if (error instanceof RowgateError && error.code === "bad_template") return undefined;
  throw error;
}
