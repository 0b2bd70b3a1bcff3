import { parse } from "node:path";
import { draftTemplate } from "../inspect/draft-template.js";
import { type InspectedTable, type Inspection, inspectionOf } from "../inspect/inspect-file.js";
import { type ClassMatch, matchClass } from "../inspect/match-class.js";
import type { Survey } from "../inspect/survey-file.js";
import { checkDraftPath, writeDraft } from "../inspect/write-draft.js";
import type { ImportOptions } from "../library/import-options.js";
import { type InspectOptions, withSurvey } from "../library/inspect.js";
import { checkFlags } from "./check-flags.js";
import { type GlobalFlags, loadConfig } from "./load-config.js";
import { alignColumns, formatNumber, plainText, print, say } from "./terminal.js";

type InspectFlags = GlobalFlags &
  InspectOptions &
  Pick<ImportOptions, "class" | "key"> & { json?: boolean; writeTemplate?: string };

export async function inspectCommand(file: string, flags: InspectFlags): Promise<void> {
  const { database, config, json, writeTemplate: path, ...options } = flags;
  await checkFlags(options);
  if (path !== undefined) await checkDraftPath(path);
  const { plugins } = await loadConfig({ database, config });
  await withSurvey(file, { ...options, plugins }, async (survey) => {
    const match = await matchInDatabase(survey, flags);
    const draft = path === undefined ? undefined : await draftTemplate(parse(path).name, survey, match);
    if (path !== undefined && draft) await writeDraft(path, draft);
    const inspection = inspectionOf(survey, match);
    print(json ? JSON.stringify(inspection) : describe(inspection));
    if (!draft) return;
    const create = draft.fields.Class && !match?.destinations ? ", and --create if the table is still to be made" : "";
    say(`Wrote ${path}. Import with --template ${path}${create}.`);
  });
}

/** Only `--class` opens the database. */
async function matchInDatabase(survey: Survey, flags: InspectFlags): Promise<ClassMatch | undefined> {
  const { class: className, writeTemplate, database, config } = flags;
  if (className === undefined || survey.isItems) return undefined;
  const { withEngine } = await import("./with-engine.js");
  let match: ClassMatch | undefined;
  await withEngine({ database, config }, async (engine) => {
    match = await engine.withContext(undefined, (context) =>
      matchClass(className, survey, writeTemplate !== undefined, context),
    );
  });
  return match;
}

function describe({ File, Rows, Columns, FirstRows, OtherSheets = [], Warnings, ...layout }: Inspection): string {
  const settings = Object.entries(layout).map(([name, value]) => [
    name,
    name === "Delimiter" ? JSON.stringify(value) : String(value),
  ]);
  const sections = [
    ...describeTable([["File", File], ...settings], { Rows, Columns, FirstRows }),
    ...OtherSheets.flatMap((table) => describeTable([["Sheet", table.Sheet ?? ""]], table)),
    Warnings.map((warning) => `Warning: ${plainText(warning)}`),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}

function describeTable(settings: string[][], { Rows, Columns, FirstRows }: InspectedTable): string[][] {
  const isMatched = Columns.some(({ Destination }) => Destination !== undefined);
  const columns = Columns.map(({ Name, Type, Convention, Blanks, Destination }) => [
    Name,
    Type,
    Convention ?? "",
    Blanks === null ? "" : formatNumber(Blanks),
    Destination ?? "",
  ]);
  const firstRows = FirstRows.map((cells) => Columns.map((_, index) => cells[index] ?? ""));
  return [
    alignColumns([...settings, ["Rows", formatNumber(Rows)]]),
    alignColumns([["Column", "Type", "Convention", "Blanks", isMatched ? "Destination" : ""], ...columns]),
    firstRows.length > 0 ? alignColumns([Columns.map(({ Name }) => Name), ...firstRows]) : [],
  ];
}
