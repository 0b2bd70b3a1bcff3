import type { ComponentChildren } from "preact";
import type { Reply } from "../api/use-reply.js";
import { ProblemNotice } from "./notice.js";

const lastingCodes = ["not_found", "not_allowed", "bad_value", "bad_parameter", "unknown_class", "unknown_parameter"];

/** Shows a reply's data once there is some, and meanwhile why there is none. */
export function Loaded<Data>({ reply, children }: { reply: Reply<Data>; children: (data: Data) => ComponentChildren }) {
  const { data, problem, reload } = reply;
  return (
    <>
      <ProblemNotice problem={problem}>
        {!lastingCodes.includes(problem?.Code ?? "") && (
          <button type="button" onClick={reload}>
            Try again
          </button>
        )}
      </ProblemNotice>
      {data !== undefined && children(data)}
      {data === undefined && !problem && (
        <p class="loading" role="status">
          Loading…
        </p>
      )}
    </>
  );
}
