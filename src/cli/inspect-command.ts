import type { Inspection } from "../imports/inspect-file.js";
import { type InspectOptions, inspect } from "../library/inspect.js";
import { checkFlags } from "./check-flags.js";
import { type GlobalFlags, loadConfig } from "./load-config.js";
import { alignColumns, formatNumber, plainText, print } from "./terminal.js";

export type InspectFlags = GlobalFlags & InspectOptions & { json?: boolean };

export async function inspectCommand(file: string, flags: InspectFlags): Promise<void> {
  const { database, config, json, ...options } = flags;
  await checkFlags(options);
  const inspection = await inspect(file, { ...options, plugins: (await loadConfig({ database, config })).plugins });
  print(json ? JSON.stringify(inspection) : describe(inspection));
}

function describe({ File, Rows, Columns, FirstRows, Warnings, ...layout }: Inspection): string {
  const settings = Object.entries(layout).map(([name, value]) => [
    name,
    name === "Delimiter" ? JSON.stringify(value) : String(value),
  ]);
  const columns = Columns.map(({ Name, Type, Convention, Blanks }) => [
    Name,
    Type,
    Convention ?? "",
    formatNumber(Blanks),
  ]);
  const firstRows = FirstRows.map((cells) => Columns.map((_, index) => cells[index] ?? ""));
  const sections = [
    alignColumns([["File", File], ...settings, ["Rows", formatNumber(Rows)]]),
    alignColumns([["Column", "Type", "Convention", "Blanks"], ...columns]),
    Rows > 0 ? alignColumns([Columns.map(({ Name }) => Name), ...firstRows]) : [],
    Warnings.map((warning) => `Warning: ${plainText(warning)}`),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
