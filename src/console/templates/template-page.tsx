import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { get, post } from "../api/call.js";
import type { StoredTemplate } from "../api/replies.js";
import { useAction } from "../api/use-action.js";
import { useReply } from "../api/use-reply.js";
import { FormDialog } from "../parts/dialog.js";
import { Loaded } from "../parts/loaded.js";
import { Notice, ProblemNotice } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { goTo, linkTo } from "../route.js";
import { RunList, realRuns } from "../runs/run-list.js";
import { newTemplateText, templateText } from "./template-text.js";

const back = ["Templates", linkTo(["templates"])] as const;

export function TemplatePage({ id }: { id: string }) {
  if (id !== "new") return <StoredTemplatePage id={id} />;
  const insert = async (Definition: string): Promise<void> =>
    goTo(["templates", (await post<StoredTemplate>("ImportFileTemplate/Insert", { Definition })).ImportFileTemplateID]);
  return (
    <Page title="New template" back={back}>
      <Editor text={newTemplateText} onSave={insert} />
    </Page>
  );
}

function StoredTemplatePage({ id: ID }: { id: string }) {
  const { can } = useAccess();
  const [isDeleting, setIsDeleting] = useState(false);
  const reply = useReply((signal) => get<StoredTemplate>("ImportFileTemplate/Select", { ID }, { signal }), [ID]);
  const update = (Definition: string) => post("ImportFileTemplate/Update", { ID, Definition }).then(reply.reload);
  const remove = () => post("ImportFileTemplate/Delete", { ID }).then(() => goTo(["templates"]));
  return (
    <Loaded reply={reply}>
      {(template) => (
        <Page
          title={template.ImportFileTemplate}
          back={back}
          actions={
            can("ImportFileTemplate/Delete") && (
              <button type="button" onClick={() => setIsDeleting(true)}>
                Delete…
              </button>
            )
          }
        >
          <Editor text={templateText(template)} onSave={can("ImportFileTemplate/Update") ? update : undefined} />
          <Card title="Runs">
            <RunList
              filters={[realRuns, ["ImportFileTemplateID", "=", ID]]}
              size={10}
              empty="No file has used it yet"
            />
          </Card>
          {isDeleting && (
            <FormDialog
              title="Delete this template?"
              verb="Delete"
              isDangerous
              onSubmit={remove}
              onClose={() => setIsDeleting(false)}
            >
              <p>Its runs stay. A watch that names it will fail.</p>
            </FormDialog>
          )}
        </Page>
      )}
    </Loaded>
  );
}

function Editor({ text, onSave }: { text: string; onSave: ((text: string) => Promise<void>) | undefined }) {
  const action = useAction();
  const [typed, setTyped] = useState(text);
  const [saved, setSaved] = useState<string>();
  function submit(event: Event): void {
    event.preventDefault();
    void action.run(async () => onSave?.(typed).then(() => setSaved(typed)));
  }
  return (
    <form class="card stack" onSubmit={submit}>
      <label class="field">
        Definition, as YAML or JSON
        <textarea
          rows={Math.min(30, typed.split("\n").length + 2)}
          value={typed}
          readOnly={!onSave}
          spellcheck={false}
          onInput={(event) => setTyped(event.currentTarget.value)}
        />
      </label>
      <ProblemNotice problem={action.problem} />
      {saved === typed && <Notice tone="good">Saved. Runs that have begun keep the template as it was.</Notice>}
      {onSave ? (
        <div>
          <button type="submit" class="primary" aria-busy={action.isBusy}>
            Check and save
          </button>
        </div>
      ) : (
        <p class="quiet">Only an administrator can change a template.</p>
      )}
    </form>
  );
}
