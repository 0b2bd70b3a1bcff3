import { get } from "../api/call.js";
import type { List, Run } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { Loaded } from "../parts/loaded.js";
import { Time } from "../parts/values.js";

interface LogEntry {
  readonly ImportLogID: number;
  readonly Status: string;
  readonly Reason: string | null;
  readonly CreatedBy: string;
  readonly CreatedDate: string;
}

export function Timeline({ run: { ImportFileID, Status, Failed } }: { run: Run }) {
  const reply = useReply(
    (signal) => get<List<LogEntry>>("ImportLog/Search", { ImportFileID, DisplaySize: 0 }, { signal }),
    [ImportFileID, Status, Failed],
  );
  return (
    <Loaded reply={reply}>
      {({ Items }) => (
        <ol class="timeline">
          {Items.map((entry) => (
            <li key={entry.ImportLogID}>
              <strong>{entry.Status}</strong>
              <span>{entry.Reason}</span>
              <small>
                {entry.CreatedBy} · <Time value={entry.CreatedDate} />
              </small>
            </li>
          ))}
        </ol>
      )}
    </Loaded>
  );
}
