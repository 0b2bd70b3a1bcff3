import { badValue } from "../classes/convert-value.js";
import { readFile } from "../formats/read-file.js";
import type { ImportEngine } from "../imports/import-engine.js";
import { looseName } from "../signatures/names.js";
import { cellText } from "../values/cell.js";
import type { EnginePlugin } from "./plugin.js";
import { asRefusal, callWith } from "./plugin-context.js";

export function pluginEngine(plugin: EnginePlugin): ImportEngine {
  return {
    name: plugin.name,

    read: (source, reading, _run, { plugins }) => readFile(source, reading, plugins.formats),

    async plan({ table: { sheet, columns } }) {
      const conventions = Object.fromEntries(columns.map(({ name, convention }) => [looseName(name), convention]));
      return { sheet, columns: columns.map(({ name }) => name), conventions };
    },

    async translator({ columns, conventions = {} }, context) {
      const conventionOf = new Map(Object.entries(conventions));
      return (cells) => {
        const entries = columns.map((name, index) => {
          const cell = cells[index] ?? null;
          if (typeof cell === "object" && cell?.kind === "error")
            throw badValue({ name, comparison: "=" }, cell.text, cell.reason);
          return [name, cell === null ? null : cellText(cell)];
        });
        try {
          const { signature, parameters } = plugin.callFor(Object.fromEntries(entries));
          const { shape, values } = callWith(signature, parameters);
          // A value that is passed on untouched, under its column's name, is still written the file's way.
          const sourced = shape.parameters.map((parameter, index) => {
            const position = columns.findIndex((name) => looseName(name) === looseName(parameter.name));
            const convention =
              cells[position] === values[index] ? conventionOf.get(looseName(parameter.name)) : undefined;
            return convention ? { ...parameter, convention } : parameter;
          });
          return { shape: { ...shape, parameters: sourced }, values };
        } catch (error) {
          throw asRefusal(error, context);
        }
      };
    },
  };
}
