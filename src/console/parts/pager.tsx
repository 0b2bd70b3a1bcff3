import { useEffect } from "preact/hooks";
import { formatCount } from "./values.js";

export interface Paging {
  readonly start: number;
  readonly size: number;
  readonly count: number;
  onMove(start: number): void;
}

export function Pager({ start, size, count, onMove }: Paging) {
  const pages = Math.max(1, Math.ceil(count / size));
  const page = Math.floor(start / size) + 1;
  const open = (wanted: number): void => onMove((Math.min(Math.max(1, Math.floor(wanted) || 1), pages) - 1) * size);
  // Rows can leave a list while a late page of it is open.
  useEffect(() => {
    if (page > pages) open(pages);
  }, [page, pages]);
  if (pages === 1) return null;
  return (
    <nav class="row spread pager" aria-label="Pages">
      <span class="quiet">
        {formatCount(start + 1)} to {formatCount(Math.min(start + size, count))} of {formatCount(count)}
      </span>
      <div class="row">
        <button type="button" disabled={page === 1} onClick={() => open(page - 1)}>
          Previous
        </button>
        <input
          key={page}
          type="number"
          aria-label="Page"
          min={1}
          max={pages}
          defaultValue={String(page)}
          onChange={(event) => open(event.currentTarget.valueAsNumber)}
          onKeyDown={(event) => {
            if (event.key !== "Enter") return;
            // It may be inside a form, which Enter would submit.
            event.preventDefault();
            open(event.currentTarget.valueAsNumber);
          }}
        />
        <span class="quiet">of {formatCount(pages)}</span>
        <button type="button" disabled={page >= pages} onClick={() => open(page + 1)}>
          Next
        </button>
      </div>
    </nav>
  );
}
