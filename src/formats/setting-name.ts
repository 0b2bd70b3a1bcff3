import type { LayoutSettings } from "./file-format.js";

/** A setting in both spellings, for hints: `--header-row (Source.HeaderRow in a template)`. */
export function settingName(setting: keyof LayoutSettings, example?: string): string {
  const flag = `--${setting.replace(/(?<=.)[A-Z]/g, "-$&").toLowerCase()}`;
  return `${flag}${example === undefined ? "" : ` ${example}`} (Source.${setting} in a template)`;
}
