import { FileReply, problemsIn } from "../dispatch/reply.js";
import { RowgateError } from "../errors.js";
import { renderAnswer } from "../output/render-answer.js";
import { parseOutputFormat } from "../output/render-reply.js";
import { toRowSet } from "../output/reply-data.js";
import { isReport } from "../runs/run.js";
import { parseRequest } from "../signatures/parse-request.js";
import { noteReply } from "./exit-codes.js";
import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { ProgressBar } from "./progress-bar.js";
import { plainText, printAll, say } from "./terminal.js";
import { withEngine } from "./with-engine.js";
import { writeTable } from "./write-table.js";

interface CallFlags extends GlobalFlags {
  output?: string;
  json?: boolean;
  file?: string;
}

export async function callCommand(signature: string, flags: CallFlags): Promise<void> {
  const asked = flags.output ?? (flags.json ? "json" : undefined);
  if (asked === "excel" && process.stdout.isTTY) {
    throw new RowgateError("usage", {
      message: "A workbook cannot be shown on a terminal.",
      hint: "Add > result.xlsx.",
    });
  }
  const request = parseRequest(signature);
  const { shape } = request.call;
  await withEngine(flags, (engine, signal) => {
    const bar = new ProgressBar(`${shape.className}/${shape.operation}`);
    return engine.answer(request, { file: flags.file, signal, onProgress: bar.update }, async (answer) => {
      const { reply, format, className, transform } = answer;
      bar.clear();
      const output = asked ?? format ?? (process.stdout.isTTY ? "table" : "json");
      noteReply(reply);
      if (output !== "table" || transform || reply instanceof FileReply) {
        await printAll((await renderAnswer(answer, output === "table" ? "Json" : parseOutputFormat(output))).content);
      } else if (isReport(reply)) {
        await printReport(reply, engine, false);
      } else {
        await printAll(writeTable(toRowSet(reply, className)));
        for (const problem of problemsIn(reply)) say(`Error: ${plainText(problem)}`);
      }
    });
  });
}
