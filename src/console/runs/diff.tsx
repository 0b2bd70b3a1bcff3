import type { Change } from "../api/replies.js";
import { Value } from "../parts/values.js";

/** Earlier and later values, column by column. A real run keeps only the earlier ones. */
export function Diff({ change: { Before, After } }: { change: Pick<Change, "Before" | "After"> }) {
  const isComparison = Boolean(Before && After);
  const names = Object.keys({ ...Before, ...After }).filter((name) => Before || After?.[name] !== null);
  if (names.length === 0) return null;
  return (
    <dl class={isComparison ? "diff compared" : "diff"}>
      {names.map((name) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            {Before && !After && <span class="quiet">was </span>}
            {Before && (
              <del>
                <Value value={Before[name]} />
              </del>
            )}
            {isComparison && <span class="quiet"> → </span>}
            {After && (
              <ins>
                <Value value={After[name]} />
              </ins>
            )}
          </dd>
        </div>
      ))}
    </dl>
  );
}
