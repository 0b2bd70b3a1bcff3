import { useEffect, useState } from "preact/hooks";
import { TextField } from "../parts/fields.js";
import { textOf } from "../parts/values.js";
import { settingLabel } from "./reword-hint.js";
import type { Inspection, Setup } from "./setup.js";

/** Each Source setting, with common values. */
const settings: Readonly<Record<string, readonly string[]>> = {
  DateFormat: ["dd/MM/yyyy", "MM/dd/yyyy", "dd.MM.yyyy", "yyyy-MM-dd"],
  Decimal: [".", ","],
  TimeZone: ["UTC", ...Intl.supportedValuesOf("timeZone")],
  NullValues: ["N/A", "NULL"],
  Delimiter: [",", ";", "|", "tab"],
  Encoding: ["utf-8", "windows-1252", "utf-16le"],
  HeaderRow: [],
  Sheet: [],
  RecordPath: [],
  Format: ["csv", "xlsx", "xls", "xlsb", "ods", "xml"],
  Columns: [],
  Widths: [],
};

interface SourceSettingsProps {
  readonly source: Setup["source"];
  readonly inspection: Inspection | undefined;
  /** Opens the settings. */
  readonly areNeeded: boolean;
  onChange(source: Setup["source"]): void;
}

export function SourceSettings({ source, inspection, areNeeded, onChange }: SourceSettingsProps) {
  const [typed, setTyped] = useState(source);
  const [isOpen, setIsOpen] = useState(false);
  useEffect(() => {
    if (areNeeded) setIsOpen(true);
  }, [areNeeded]);
  const detected = (name: string): string | undefined => {
    const value = name === "Columns" ? undefined : inspection?.[name];
    return value === undefined ? undefined : `Detected: ${textOf(value).replace("\t", "tab")}`;
  };
  return (
    <details open={isOpen} onToggle={(event) => setIsOpen(event.currentTarget.open)}>
      <summary>Source settings</summary>
      <fieldset class="stack" aria-label="Source settings" onChange={() => onChange(typed)}>
        <p class="quiet">
          The file is read again when you leave a field or press Enter. A blank setting is detected, or is the
          template's.
        </p>
        <div class="field-grid">
          {Object.entries(settings).map(([name, choices]) => (
            <TextField
              key={name}
              label={settingLabel(name)}
              value={typed[name] ?? ""}
              choices={choices}
              placeholder={detected(name)}
              onChange={(value) => setTyped({ ...typed, [name]: value })}
            />
          ))}
        </div>
      </fieldset>
    </details>
  );
}
