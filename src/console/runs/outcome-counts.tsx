import { type Outcome, outcomes, type Report } from "../api/replies.js";
import { formatCount } from "../parts/values.js";

interface OutcomeCountsProps {
  readonly report: Report;
  readonly chosen: Outcome | undefined;
  onChoose(outcome: Outcome | undefined): void;
}

const alwaysShown: readonly Outcome[] = ["Created", "Updated", "Unchanged", "Failed"];

/** The counts, each a button that narrows the rows beneath it. */
export function OutcomeCounts({ report, chosen, onChoose }: OutcomeCountsProps) {
  const shown = outcomes.filter((each) => report[each] > 0 || each === chosen || alwaysShown.includes(each));
  return (
    <fieldset class="counts" aria-label="Rows by outcome">
      {[undefined, ...shown].map((outcome) => {
        const count = report[outcome ?? "Rows"];
        return (
          <button
            key={outcome ?? "Rows"}
            type="button"
            class={count > 0 ? outcome?.toLowerCase() : "none"}
            aria-pressed={outcome === chosen}
            onClick={() => onChoose(outcome)}
          >
            <strong>{formatCount(count)}</strong> <span>{outcome ?? "All rows"}</span>
          </button>
        );
      })}
    </fieldset>
  );
}

export function OutcomeSummary({ report }: { report: Report }) {
  return (
    <span class="summary">
      {outcomes
        .filter((outcome) => report[outcome] > 0)
        .map((outcome) => (
          <span key={outcome} class={outcome.toLowerCase()}>
            {formatCount(report[outcome])} {outcome.toLowerCase()}{" "}
          </span>
        ))}
    </span>
  );
}
