import { RowgateError } from "../../errors.js";
import { cellText } from "../../values/cell.js";
import type { ImportEngine } from "../import-engine.js";
import { ItemCalls } from "./item-calls.js";

/** The import framework: an item, with all that is nested in it, is a row. */
export const xmlEngine: ImportEngine = {
  name: "Xml",

  async *read(source, reading, { request }) {
    yield* (await import("./read-items.js")).readItems(source, reading, request.packageName !== undefined);
  },

  async plan({ table, create, fingerprint }) {
    if (create) {
      throw new RowgateError("bad_parameter", {
        message: "Tables cannot be made from an import-framework document.",
        hint: "Leave out --create, or give --record-path to read it as one table.",
      });
    }
    const conventions = Object.fromEntries(table.columns.map(({ name, convention }) => [name, convention]));
    return { columns: ["Item"], conventions, fingerprint };
  },

  async translator({ conventions = {}, fingerprint }, { template = {} }) {
    const calls = new ItemCalls(template, conventions);
    return ([cell], rowNumber) => ({
      ...calls.topLevel(JSON.parse(cellText(cell ?? ""))),
      identity: `${fingerprint}:${rowNumber}`,
    });
  },
};
