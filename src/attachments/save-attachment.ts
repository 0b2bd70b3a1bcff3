import { createHash } from "node:crypto";
import { badValue } from "../classes/convert-value.js";
import { prepareWrite } from "../classes/save/write-operations.js";
import { selectRecord } from "../classes/search/search-operations.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { CallRow, Operation } from "../dispatch/operation.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { saveModes } from "../dispatch/write-modes.js";
import { quoteValue, RowgateError, resultOrProblem } from "../errors.js";
import { blocksOf, bufferSource } from "../formats/byte-source.js";
import { type Parameter, textOf, type Value } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { storeAttachment, storeContent } from "./attachment-store.js";

const derived = ["size", "sha256", "fileobject", "tokenid", "path", "modifieddate"];
const added = ["Size", "Sha256"].map((name): Parameter => ({ name, comparison: "=" }));

/** An Attachment is written like any record, and its `Content`, or the file that comes with the call, is kept with it. */
export const saveAttachment: Operation[] = saveModes.map((mode) => ({
  className: "Attachment",
  name: mode,
  summary: "Keep a file, sent with the call or as Base64 in Content, with the record that Object and ObjectID name.",
  effects: "database",
  takesFile: true,
  async prepare(shape, _target, outer) {
    const target = await outer.catalogue.get("Attachment");
    const names = shape.parameters.map(({ name }) => looseName(name).replace(/^.*\./, ""));
    const typed = shape.parameters.find(
      ({ source }, index) => source === undefined && derived.includes(names[index] ?? ""),
    );
    if (typed)
      throw new RowgateError("bad_parameter", {
        message: `${quoteValue(typed.name)} follows from an Attachment's content, and cannot be set.`,
      });
    const contentAt = names.indexOf("content");
    const isKept = names.map((name) => name !== "content" && !derived.includes(name));
    const own = shape.parameters
      .filter((_, index) => isKept[index])
      .map((each) => (looseName(each.name) === "filename" ? { ...each, name: "Attachment" } : each));
    const write = await prepareWrite(mode, { ...shape, parameters: [...own, ...added] }, target, outer);
    const withoutContent = (values: readonly Value[]): Value[] => values.filter((_, index) => isKept[index]);

    async function runMany(rows: readonly CallRow[], context: CallContext): Promise<Outcome[]> {
      const outcomes: Outcome[] = [];
      for (const row of rows) {
        const bytes = resultOrProblem(() => decodeContent(row.values[contentAt]));
        if (bytes instanceof RowgateError) {
          outcomes.push(failed(bytes));
          continue;
        }
        const described = bytes
          ? [String(bytes.length), createHash("sha256").update(bytes).digest("hex")]
          : [undefined, undefined];
        const values = [...withoutContent(row.values), ...described];
        const [outcome = failed(noContent())] = await write.runMany([{ ...row, values }], context);
        if (outcome.status === "Created" && !bytes) throw noContent();
        if (bytes && (outcome.status === "Created" || outcome.status === "Updated")) {
          await storeContent(
            context.session,
            Number(outcome.objectId),
            { name: "", content: blocksOf(bufferSource("", bytes)) },
            context.caller,
          );
        }
        outcomes.push(outcome);
      }
      return outcomes;
    }

    return {
      runMany,
      async run(values, context) {
        const { session, caller } = context;
        if (caller.upload) {
          const id = String(await storeAttachment(session, caller.upload, caller));
          const naming = await prepareWrite(
            "Update",
            { ...shape, parameters: [...own, { name: "ID", comparison: "=" }] },
            target,
            context,
          );
          return naming.run([...withoutContent(values), id], context);
        }
        const [outcome] = await runMany([{ values, position: 0 }], context);
        if (outcome?.error) throw outcome.error;
        return selectRecord(target, { ID: outcome?.objectId ?? "" }, context);
      },
    };
  },
}));

function decodeContent(value: Value): Buffer | undefined {
  const text = textOf(value)?.replace(/\s+/g, "");
  if (text === undefined) return undefined;
  const bytes = Buffer.from(text, "base64");
  // Node passes over what is not Base64, so the length shows whether anything was.
  if (Math.ceil((bytes.length * 4) / 3) === text.replace(/={1,2}$/, "").length) return bytes;
  throw badValue({ name: "Content", comparison: "=" }, text, "is not Base64");
}

function noContent(): RowgateError {
  return new RowgateError("bad_parameter", {
    message: "A new Attachment has no content.",
    hint: "Give Content as Base64, or send a file.",
  });
}
