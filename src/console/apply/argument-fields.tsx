import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { DeclaredField } from "../api/declarations.js";
import { TextField } from "../parts/fields.js";
import { Menu } from "../parts/menu.js";
import type { Argument } from "./signature.js";

interface ArgumentFieldsProps {
  readonly fields: readonly DeclaredField[];
  readonly given: readonly Argument[];
  /** The columns that a value can take from its row. */
  readonly placeholders?: readonly string[];
  onChange(given: readonly Argument[]): void;
}

/** A form for any operation, from what it declares. Only the fields that have been added are sent. */
export function ArgumentFields({ fields, given, placeholders = [], onChange }: ArgumentFieldsProps) {
  const [added, setAdded] = useState<string>();
  const unused = fields.filter(({ name }) => !given.some(([taken]) => taken === name));
  function add(name: string): void {
    onChange([...given, [name, ""]]);
    setAdded(name);
  }
  return (
    <>
      {given.map(([name, value], at) => (
        <ArgumentField
          key={name}
          field={fields.find((each) => each.name === name) ?? { name, isRequired: true, hint: "", choices: [] }}
          value={value}
          placeholders={placeholders}
          takesFocus={name === added}
          onChange={(typed) => onChange(given.with(at, [name, typed]))}
          onRemove={() => onChange(given.toSpliced(at, 1))}
        />
      ))}
      {unused.length > 0 && (
        <div>
          <Menu label="Add a field" prompt="Add a field…" names={unused.map(({ name }) => name)} onPick={add} />
        </div>
      )}
    </>
  );
}

interface ArgumentFieldProps {
  readonly field: DeclaredField;
  readonly value: string;
  readonly placeholders: readonly string[];
  readonly takesFocus: boolean;
  onChange(value: string): void;
  onRemove(): void;
}

function ArgumentField({ field, value, placeholders, takesFocus, onChange, onRemove }: ArgumentFieldProps) {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (takesFocus) input.current?.focus();
  }, []);
  function insert(placeholder: string): void {
    const box = input.current;
    if (!box) return;
    box.setRangeText(placeholder, box.selectionStart ?? value.length, box.selectionEnd ?? value.length, "end");
    onChange(box.value);
    box.focus();
  }
  const { name, hint, choices, isRequired } = field;
  return (
    <div class="argument">
      <TextField
        label={name}
        hint={hint}
        choices={choices}
        isRequired={isRequired}
        value={value}
        inputRef={input}
        onChange={onChange}
      />
      {placeholders.length > 0 && (
        <Menu
          label={`Insert a placeholder in ${name}`}
          prompt="Insert…"
          names={placeholders.map((column) => `{${column.replace(/[{}]/g, "")}}`)}
          onPick={insert}
        />
      )}
      <button type="button" class="plain" aria-label={`Remove ${name}`} disabled={isRequired} onClick={onRemove}>
        ✕
      </button>
    </div>
  );
}
