import { RowgateError } from "../errors.js";
import { openLocalFile } from "../formats/byte-source.js";
import { type Inspection, inspectSource } from "../imports/inspect-file.js";
import { sortPlugins } from "../plugins/sort-plugins.js";
import type { EngineOptions } from "./engine-options.js";
import { type ImportOptions, type SourceOptions, templateOf } from "./import-options.js";

export type InspectOptions = SourceOptions &
  Pick<ImportOptions, "template" | "signal"> &
  Pick<EngineOptions, "plugins">;

/** Reads a whole file and says how an import would take it. Needs no database. */
export async function inspect(path: string, { plugins, ...options }: InspectOptions = {}): Promise<Inspection> {
  const { template, storedName } = await templateOf(options);
  if (storedName !== undefined) {
    throw new RowgateError("usage", {
      message: "A file is inspected without a database, so a stored template is out of reach.",
      hint: "Give the template as a YAML or JSON file.",
    });
  }
  const source = await openLocalFile(path);
  return inspectSource(
    source,
    template.Source ?? {},
    sortPlugins(plugins).formats,
    options.signal ?? new AbortController().signal,
  ).finally(source.close);
}
