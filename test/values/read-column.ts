import type { Cell } from "../../src/values/cell.js";
import { ColumnProfiler } from "../../src/values/column-profile.js";
import { decideConvention, type ValueSettings } from "../../src/values/convention.js";

/** Profiles cells that start on line 2. Both results pass through JSON, as they do when a run stores them. */
export function readColumn(cells: readonly Cell[], settings: ValueSettings = {}) {
  const profiler = new ColumnProfiler();
  for (const [index, cell] of cells.entries()) profiler.add(cell, index + 2);
  const profile = throughJson(profiler.profile);
  return { profile, convention: throughJson(decideConvention(profile, settings)) };
}

function throughJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}
