import { posix } from "node:path";
import { z } from "zod";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { blocksOf, bufferSource } from "../formats/byte-source.js";
import { asRemote, splitPlace, withFileObject } from "../repositories/file-objects.js";
import { writeAtomically } from "../repositories/write-atomically.js";
import { reportPlacesOf } from "../runs/after-run.js";
import { type Run, requireWhole } from "../runs/run.js";
import { loadRun } from "../runs/run-store.js";

export const writeBack = builtInOperation({
  name: "ImportFile/WriteBack",
  summary:
    "Write a run's report, and its failed rows, to its template's ReportTo. A run queues this by itself when it ends.",
  effects: "external",
  commitsItself: true,
  parameters: z.object({ ID: idParameter }),
  async run({ ID }, context) {
    const run = requireWhole(await loadRun(context.session, ID), context.caller);
    const places = reportPlacesOf(run);
    if (places.length === 0) {
      throw new RowgateError("bad_parameter", { message: `The template of ImportFile ${ID} has no ReportTo.` });
    }
    const Written: (string | undefined)[] = [];
    for (const place of places) Written.push(...(await writeReport(run, place, context)));
    return { Written };
  },
});

function writeReport(run: Run, place: string, context: CallContext): Promise<(string | undefined)[]> {
  const { caller } = context;
  const { name, folder } = splitPlace(place);
  // The run's ID makes each name its own, so writing again after a kill replaces and does not repeat.
  const stem = posix.join(folder, `${posix.parse(run.report.ImportFile).name}.${run.id}`);
  return withFileObject(name, asRemote(context), async (repository) => {
    const write = (path: string, content: () => AsyncIterable<Uint8Array>): Promise<string | undefined> =>
      writeAtomically(repository, path, content, { ifExists: "Overwrite" }, caller.signal);
    const written: (string | undefined)[] = [];
    if (run.report.Failed > 0) {
      const { failedRowsFile } = await import("../failed-rows/failed-rows-file.js");
      const extension = posix.extname((await failedRowsFile(run, context)).name);
      written.push(
        await write(`${stem}.failed${extension}`, async function* () {
          yield* (await failedRowsFile(run, context)).content;
        }),
      );
    }
    // Last, so that whoever sees the report can rely on the rest being there.
    const report = Buffer.from(`${JSON.stringify(run.report, null, 2)}\n`);
    return [...written, await write(`${stem}.report.json`, () => blocksOf(bufferSource("", report)))];
  });
}
