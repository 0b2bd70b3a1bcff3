import { useAccess } from "../api/access.js";
import type { Declaration } from "../api/declarations.js";
import { Options, SelectField } from "../parts/fields.js";

interface OperationPickerProps {
  readonly declarations: readonly Declaration[];
  readonly chosen: Declaration;
  onChoose(declaration: Declaration): void;
}

/** The class's first operation to offer: a change to the row's own record, or a new record anywhere else. */
export function usualOperation(
  declarations: readonly Declaration[],
  className: string,
  isRowsOwn: boolean,
): Declaration | undefined {
  const own = declarations.filter((each) => each.className === className);
  const named = (name: string): Declaration | undefined => own.find(({ operation }) => operation === name);
  return (isRowsOwn ? named("Update") : undefined) ?? named("Save") ?? own[0];
}

export function OperationPicker({ declarations, chosen, onChoose }: OperationPickerProps) {
  const { findClass } = useAccess();
  const classNames = [...new Set(declarations.map(({ className }) => className))];
  const own = declarations.filter(({ className }) => className === chosen.className);
  return (
    <div class="stack tight">
      <div class="row">
        <SelectField
          label="Class"
          value={chosen.className}
          onChange={(name) => onChoose(usualOperation(declarations, name, false) ?? chosen)}
        >
          <Options group="Your classes" names={classNames.filter((name) => !findClass(name)?.BuiltIn)} />
          <Options group="Rowgate's own" names={classNames.filter((name) => findClass(name)?.BuiltIn)} />
        </SelectField>
        <SelectField
          label="Operation"
          value={chosen.operation}
          onChange={(name) => onChoose(own.find(({ operation }) => operation === name) ?? chosen)}
        >
          <Options names={own.map(({ operation }) => operation)} />
        </SelectField>
      </div>
      <small>{chosen.summary}</small>
    </div>
  );
}
