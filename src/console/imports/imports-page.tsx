import { useState } from "preact/hooks";
import { type Problem, problemOf } from "../api/call.js";
import { storeFile } from "../api/store-file.js";
import { ProblemNotice } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { goTo } from "../route.js";
import { RunList, realRuns } from "../runs/run-list.js";
import { DropZone } from "./drop-zone.js";

interface Upload {
  readonly file: File;
  readonly sent: number;
  readonly problem?: Problem;
}

export function ImportsPage() {
  const [uploads, setUploads] = useState<readonly Upload[]>([]);
  const [storedId, setStoredId] = useState<number>();

  async function store(files: readonly File[]): Promise<void> {
    const page = location.hash;
    setUploads((all) => [...all.filter(({ problem }) => !problem), ...files.map((file) => ({ file, sent: 0 }))]);
    for (const file of files) {
      const note = (change: Partial<Upload>): void =>
        setUploads((all) => all.map((each) => (each.file === file ? { ...each, ...change } : each)));
      try {
        const { ImportFileID } = await storeFile(file, (sent) => note({ sent }));
        setUploads((all) => all.filter((each) => each.file !== file));
        setStoredId(ImportFileID);
        if (files.length === 1 && location.hash === page) goTo(["imports", ImportFileID]);
      } catch (error) {
        const problem = problemOf(error);
        note({ problem: { ...problem, Message: `${file.name} was not stored. ${problem.Message}` } });
      }
    }
  }

  return (
    <Page title="Imports" about="Store a file, match its columns, preview the changes, then run it.">
      <DropZone onFiles={store} />
      {uploads.map(({ file, sent, problem }, index) =>
        problem ? (
          <ProblemNotice key={index} problem={problem} />
        ) : (
          <label key={index} class="card stack tight">
            Storing {file.name}…
            <progress max={file.size || 1} value={sent} />
          </label>
        ),
      )}
      <Card title="Latest files">
        <RunList
          filters={[realRuns, ["Kind", "=", "import"]]}
          size={10}
          version={storedId}
          empty="No files yet"
          advice="Drop one above to begin."
        />
      </Card>
    </Page>
  );
}
