import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { get } from "../api/call.js";
import { looseName } from "../api/loose-name.js";
import type { List } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { type Schedule, ScheduleTable } from "./schedule-table.js";
import { WatchDialog } from "./watch-dialog.js";

const isWatch = ({ Signature }: Schedule): boolean => looseName(Signature).startsWith("importfile/watch");

export function SchedulesPage() {
  const { can } = useAccess();
  const [isAdding, setIsAdding] = useState(false);
  const reply = useReply(
    (signal) => get<List<Schedule>>("Schedule/Search", { DisplaySize: 0 }, { signal }),
    [],
    () => 3000,
  );
  const card = (title: string, schedules: readonly Schedule[], advice: string) => (
    <Card title={title}>
      {schedules.length > 0 ? (
        <ScheduleTable label={title} schedules={schedules} onChange={reply.reload} />
      ) : (
        <Empty title="None yet">{advice}</Empty>
      )}
    </Card>
  );
  return (
    <Page
      title="Watches and schedules"
      about="Calls that a worker makes again and again."
      actions={
        can("ImportFile/Watch") && (
          <button type="button" class="primary" onClick={() => setIsAdding(true)}>
            Watch a folder…
          </button>
        )
      }
    >
      <Loaded reply={reply}>
        {({ Items }) => (
          <>
            {card(
              "Watches",
              Items.filter(isWatch),
              "A watch takes a partner's files from a folder, and imports them through a template.",
            )}
            {card(
              "Other schedules",
              Items.filter((each) => !isWatch(each)),
              "Any call can recur: Class/Schedule/Operation?Schedule=Daily at 3am.",
            )}
          </>
        )}
      </Loaded>
      {isAdding && <WatchDialog onSaved={reply.reload} onClose={() => setIsAdding(false)} />}
    </Page>
  );
}
