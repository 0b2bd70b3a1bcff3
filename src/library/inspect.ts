import { RowgateError } from "../errors.js";
import { openLocalFile } from "../formats/byte-source.js";
import { type Inspection, inspectionOf } from "../inspect/inspect-file.js";
import { type Survey, surveyFile } from "../inspect/survey-file.js";
import { sortPlugins } from "../plugins/sort-plugins.js";
import type { EngineOptions } from "./engine-options.js";
import { type ImportOptions, type SourceOptions, templateOf } from "./import-options.js";

export type InspectOptions = SourceOptions &
  Pick<ImportOptions, "template" | "signal"> &
  Pick<EngineOptions, "plugins">;

/** Reads a whole file and says how an import would take it. Needs no database. */
export function inspect(path: string, options: InspectOptions = {}): Promise<Inspection> {
  return withSurvey(path, options, async (survey) => inspectionOf(survey));
}

/** The file stays open until `use` has ended. */
export async function withSurvey<T>(
  path: string,
  { plugins, ...options }: InspectOptions & Pick<ImportOptions, "class" | "key">,
  use: (survey: Survey) => Promise<T>,
): Promise<T> {
  const { template, storedName } = await templateOf(options);
  if (storedName !== undefined) {
    throw new RowgateError("usage", {
      message: "A file is inspected without a database, so a stored template is out of reach.",
      hint: "Give the template as a YAML or JSON file.",
    });
  }
  const { formats } = sortPlugins(plugins);
  const signal = options.signal ?? new AbortController().signal;
  const source = await openLocalFile(path);
  return surveyFile({ source, template, formats, signal }).then(use).finally(source.close);
}
