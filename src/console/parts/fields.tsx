import type { ComponentChildren, Ref } from "preact";
import { useId } from "preact/hooks";

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly hint?: string | undefined;
  readonly isRequired?: boolean | undefined;
  onChange(value: string): void;
}

interface TextFieldProps extends FieldProps {
  readonly placeholder?: string | undefined;
  /** Offered, and not enforced. */
  readonly choices?: readonly string[] | undefined;
  readonly inputRef?: Ref<HTMLInputElement>;
}

function Labelled({
  id,
  label,
  hint,
  children,
}: {
  id: string;
  label: string;
  hint?: string | undefined;
  children: ComponentChildren;
}) {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function TextField({
  label,
  value,
  hint,
  isRequired,
  placeholder,
  choices = [],
  inputRef,
  onChange,
}: TextFieldProps) {
  const id = useId();
  return (
    <Labelled id={id} label={label} hint={hint}>
      <input
        id={id}
        ref={inputRef}
        value={value}
        required={isRequired}
        placeholder={placeholder}
        autocomplete="off"
        list={choices.length > 0 ? `${id}-choices` : undefined}
        aria-describedby={hint && `${id}-hint`}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
      <datalist id={`${id}-choices`}>
        {choices.map((choice) => (
          <option key={choice} value={choice} />
        ))}
      </datalist>
    </Labelled>
  );
}

export function SelectField({ label, value, hint, onChange, children }: FieldProps & { children: ComponentChildren }) {
  const id = useId();
  return (
    <Labelled id={id} label={label} hint={hint}>
      <select
        id={id}
        value={value}
        aria-describedby={hint && `${id}-hint`}
        onChange={(event) => onChange(event.currentTarget.value)}
      >
        {children}
      </select>
    </Labelled>
  );
}

export function Options({ names, prefix = "", group }: { names: readonly string[]; prefix?: string; group?: string }) {
  const options = names.map((name) => (
    <option key={name} value={prefix + name}>
      {name}
    </option>
  ));
  return group && names.length > 0 ? <optgroup label={group}>{options}</optgroup> : options;
}

interface ChoiceProps {
  readonly label: string;
  readonly hint?: string;
  readonly isChecked: boolean;
  readonly isDisabled?: boolean;
  /** Makes it one of a group of radio buttons. */
  readonly group?: string;
  onChange(isChecked: boolean): void;
}

export function Choice({ label, hint, isChecked, isDisabled, group, onChange }: ChoiceProps) {
  return (
    <label class="choice">
      <input
        type={group ? "radio" : "checkbox"}
        name={group}
        checked={isChecked}
        disabled={isDisabled}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <span>
        {label}
        {hint && <small>{hint}</small>}
      </span>
    </label>
  );
}
