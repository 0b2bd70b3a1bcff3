import { FileReply } from "../dispatch/reply.js";
import { RowgateError } from "../errors.js";
import { parseOutputFormat, renderReply } from "../output/render-reply.js";
import { toRowSet } from "../output/reply-data.js";
import { parseSignature } from "../signatures/parse-signature.js";
import { isReport, noteReport } from "./exit-codes.js";
import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { ProgressBar } from "./progress-bar.js";
import { printAll } from "./terminal.js";
import { withEngine } from "./with-engine.js";
import { writeTable } from "./write-table.js";

export interface CallFlags extends GlobalFlags {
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
  const { shape } = parseSignature(signature);
  await withEngine(flags, (engine, signal) => {
    const bar = new ProgressBar(`${shape.className}/${shape.operation}`);
    return engine.answer(
      signature,
      { file: flags.file, signal, onProgress: bar.update },
      async (reply, format, className) => {
        bar.clear();
        const output = asked ?? format ?? (process.stdout.isTTY ? "table" : "json");
        if (isReport(reply)) noteReport(reply);
        if (output !== "table" || reply instanceof FileReply) {
          await printAll(renderReply(reply, output === "table" ? "Json" : parseOutputFormat(output), className));
        } else if (isReport(reply)) {
          await printReport(reply, engine, false);
        } else {
          await printAll(writeTable(toRowSet(reply, className)));
        }
      },
    );
  });
}
