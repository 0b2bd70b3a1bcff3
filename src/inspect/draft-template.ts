import { parse } from "node:path";
import { clipIdentifier } from "../database/sql-text.js";
import { RowgateError } from "../errors.js";
import { isBatchSheet } from "../imports/engines/batch-sheet.js";
import type { SourceSettings, Template } from "../templates/template.js";
import { ambiguitiesOf } from "./inspect-file.js";
import type { ClassMatch } from "./match-class.js";
import { placeholderFor } from "./placeholder-for.js";
import { sharedConventions } from "./shared-conventions.js";
import type { Survey } from "./survey-file.js";

interface DraftEntry {
  readonly destination: string;
  readonly value: string;
  /** Otherwise it is only offered, for the user to complete. */
  readonly isActive: boolean;
}

export interface TemplateDraft {
  readonly fields: Pick<Template, "ImportFileTemplate" | "Engine" | "Class" | "Key">;
  readonly source: SourceSettings;
  readonly entries: readonly DraftEntry[];
  readonly unfilled: readonly string[];
}

/** A template that imports the surveyed file, and later ones like it. Throws if that would take a guess. */
export async function draftTemplate(name: string, survey: Survey, match?: ClassMatch): Promise<TemplateDraft> {
  const { template, layout } = survey;
  const { Class, Key, Source: given } = template;
  const [ambiguity] = ambiguitiesOf(survey, match);
  if (ambiguity) {
    throw new RowgateError("file_ambiguous", {
      ...ambiguity,
      message: `${ambiguity.message} No template was written.`,
    });
  }
  if (survey.isItems) {
    return { fields: { ImportFileTemplate: name, Engine: "Xml" }, source: { ...given }, entries: [], unfilled: [] };
  }
  const headers = survey.tables[0].columns.map((column) => column.name);
  const namesOwnCalls = isBatchSheet(headers, template);
  // The encoding is left to detection: a fixed code page would garble a later file in UTF-8 with no sign of it.
  const { Delimiter, Sheet, HeaderRow = 0, RecordPath } = layout;
  const place = { Delimiter, RecordPath, ...(!namesOwnCalls && { Sheet, ...(HeaderRow > 1 && { HeaderRow }) }) };
  return {
    fields: {
      ImportFileTemplate: name,
      Class: namesOwnCalls ? undefined : (Class ?? parse(survey.source.name).name),
      Key,
    },
    source: { ...place, ...(await sharedConventions(survey, match)), ...given },
    entries: namesOwnCalls ? [] : entriesOf(survey, headers, match),
    unfilled: match?.unfilled ?? [],
  };
}

/** With no table to check against, nothing is mapped: an entry would override the guard on a table's generated key. */
function entriesOf({ layout, tables: [table] }: Survey, headers: readonly string[], match?: ClassMatch): DraftEntry[] {
  return table.columns.flatMap(({ name, profile }, position) => {
    const value = placeholderFor(name, headers);
    if (value === undefined) return [];
    const destination = match?.destinations?.get(position);
    // A mapped column must be there, and a later document may lack an optional element altogether.
    const mayBeAbsent = layout.Format === "xml" && profile.values < table.rows;
    const isActive = destination !== undefined && !(mayBeAbsent && destination.byName);
    return [{ destination: destination?.name ?? clipIdentifier(name), value, isActive }];
  });
}
