import { readStart } from "../../formats/byte-source.js";
import { chooseEncoding } from "../../formats/text/choose-encoding.js";
import { startTag } from "../../formats/xml/write-markup.js";
import { encodeLike, withinEncoding } from "../encode-like.js";
import type { Failures } from "../failures.js";
import type { Original } from "../original.js";
import { Ancestors } from "./ancestors.js";
import { cutRecords, type WrittenElement } from "./cut-records.js";
import type { RecordChoice } from "./record-choice.js";
import { comment, writeRecord } from "./write-record.js";

interface XmlForm {
  readonly records: RecordChoice;
  /** A schema will judge the file: the notes go in comments, and what stands outside the records is kept. */
  readonly isValidated: boolean;
  /** Said in a comment at the top. */
  readonly notice?: string;
  /** The content of a further record, to follow the first. */
  readonly blankRecord?: string | undefined;
}

const declarationBytes = 4096;

/** The original document without the records that did not fail. */
export async function* writeFailedXml(original: Original, failures: Failures, form: XmlForm): AsyncIterable<Buffer> {
  const { source, settings } = original;
  const head = await readStart(source, declarationBytes);
  const { encoding = "utf-8" } = chooseEncoding(head, settings.Encoding, true);
  yield* encodeLike(source, encoding, documentOf(original, failures, form, encoding));
}

async function* documentOf(
  original: Original,
  failures: Failures,
  form: XmlForm,
  encoding: string,
): AsyncIterable<string> {
  yield `<?xml version="1.0" encoding="${encoding.replace(/^(utf-\d\d)[lb]e$/, "$1").toUpperCase()}"?>`;
  if (form.notice) yield `\n${comment(form.notice)}`;
  const ancestors = new Ancestors(form.isValidated);
  let { blankRecord } = form;
  let failure = await failures.peek();
  for await (const pieces of cutRecords(original, form.records)) {
    let xml = "";
    for (const piece of pieces) {
      if (piece.kind === "open") ancestors.open(piece.name, piece.attributes);
      else if (piece.kind === "text") ancestors.text(piece.text);
      else if (piece.kind === "close") xml += ancestors.close();
      else if (piece.number === failure?.number) {
        xml += `${ancestors.unwritten()}\n${writeRecord(piece.element, failure, form.isValidated)}`;
        if (blankRecord && !ancestors.isEmpty) xml += blankLike(piece.element, blankRecord);
        blankRecord = undefined;
        failure = await failures.advance();
      } else if (ancestors.isEmpty) xml += blankLike(piece.element, "");
      else ancestors.passRecord();
    }
    yield withinEncoding(xml, encoding);
  }
  yield "\n";
  await failures.finish();
}

function blankLike({ name, attributes }: WrittenElement, content: string): string {
  const declarations = Object.entries(attributes).filter(([key]) => /^xmlns(:|$)/.test(key));
  return `\n${startTag(name, Object.fromEntries(declarations))}${content}</${name}>`;
}
