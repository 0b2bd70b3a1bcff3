import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { get, post } from "../api/call.js";
import type { List, Report } from "../api/replies.js";
import { useAction } from "../api/use-action.js";
import { useReply } from "../api/use-reply.js";
import { Loaded } from "../parts/loaded.js";
import { Empty, Notice, ProblemNotice } from "../parts/notice.js";
import { Page } from "../parts/page.js";
import { linkTo } from "../route.js";

interface Package {
  readonly Package: string;
  /** Null for one that is installed, and whose folder is not at hand. */
  readonly Version: string | null;
  readonly Installed: string | null;
  readonly Requires: string;
  readonly Description: string;
}

export function PackagesPage() {
  const { reload } = useAccess();
  const reply = useReply((signal) => get<List<Package>>("ImportFile/PackageList", {}, { signal }), []);
  function refresh(): void {
    reply.reload();
    reload();
  }
  return (
    <Page title="Packages" about="Tables, templates and settings that are installed together, whole or not at all.">
      <Loaded reply={reply}>
        {({ Items }) =>
          Items.length === 0 ? (
            <Empty title="No packages found">Name their folders in the packageFolders setting.</Empty>
          ) : (
            Items.map((each) => <PackageCard key={each.Package} listed={each} onInstalled={refresh} />)
          )
        }
      </Loaded>
    </Page>
  );
}

function PackageCard({ listed, onInstalled }: { listed: Package; onInstalled(): void }) {
  const { can } = useAccess();
  const action = useAction();
  const [report, setReport] = useState<Report>();
  const { Package: name, Version, Installed, Requires, Description } = listed;
  const verb = Installed === null ? "Install" : Installed === Version ? "Install again" : `Update to ${Version}`;
  const install = () =>
    action.run(() => post<Report>("ImportFile/PackageInstall", { Package: name }).then(setReport).then(onInstalled));
  return (
    <section class="card stack" aria-label={name}>
      <div class="row spread">
        <div class="stack tight">
          <h2>
            {name} <small>{Version}</small> {Installed && <span class="badge good">{Installed} installed</span>}
          </h2>
          <p>{Description}</p>
          {Requires && <small>Requires {Requires}, which is installed first.</small>}
        </div>
        {Version !== null && can("ImportFile/PackageInstall") && (
          <button
            type="button"
            class={Installed === Version ? undefined : "primary"}
            aria-busy={action.isBusy}
            onClick={install}
          >
            {verb}
          </button>
        )}
      </div>
      <ProblemNotice problem={action.problem} />
      {report && (
        <Notice tone={report.Status === "Complete" ? "good" : "bad"}>
          {report.Error ?? "Installed."}{" "}
          <a href={linkTo(["runs", report.ImportFileID])}>Open run {report.ImportFileID}</a>
        </Notice>
      )}
    </section>
  );
}
