import { useAccess } from "../api/access.js";
import type { StoredTemplate } from "../api/replies.js";
import { useSearch } from "../api/use-search.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { Page } from "../parts/page.js";
import { Pager } from "../parts/pager.js";
import { Table } from "../parts/table.js";
import { linkTo } from "../route.js";

export function TemplatesPage() {
  const { can } = useAccess();
  const { reply, paging } = useSearch<StoredTemplate>("ImportFileTemplate/Search", { OrderBy: "ImportFileTemplate" });
  return (
    <Page
      title="Templates"
      about="A template says how a partner's file becomes records."
      actions={
        can("ImportFileTemplate/Insert") && (
          <a class="button primary" href={linkTo(["templates", "new"])}>
            New template
          </a>
        )
      }
    >
      <div class="card stack">
        <Loaded reply={reply}>
          {({ Items }) =>
            Items.length === 0 ? (
              <Empty title="No templates yet">Match a file's columns under Imports, and save that as one.</Empty>
            ) : (
              <Table
                label="Templates"
                items={Items}
                columns={[
                  {
                    title: "Name",
                    cell: (each) => (
                      <a href={linkTo(["templates", each.ImportFileTemplateID])}>{each.ImportFileTemplate}</a>
                    ),
                  },
                  {
                    title: "Goes to",
                    cell: ({ Definition }) =>
                      Definition.Class ?? Definition.Signature ?? <span class="quiet">What the file names</span>,
                  },
                  { title: "Key", cell: ({ Definition }) => Definition.Key?.join(", ") },
                  {
                    title: "Map entries",
                    class: "number",
                    cell: ({ Definition }) => Object.keys(Definition.Map ?? {}).length,
                  },
                ]}
              />
            )
          }
        </Loaded>
        <Pager {...paging} />
      </div>
    </Page>
  );
}
