import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { type AttachmentStream, MailParser, type MessageText } from "mailparser";

type MimeFile = Omit<AttachmentStream, "content"> & { readonly content: Buffer };

export interface MimeParts {
  readonly mail: MailParser;
  readonly attachments: readonly MimeFile[];
}

/** The part of mailparser's inside that sees each MIME part first. */
interface PartReader {
  createNode(part: Record<"filename" | "contentType" | "disposition", string | false>): unknown;
}

/** A mail of ten million short lines takes 6 s, for which the rest of the process must not stand still. */
const pieceBytes = 64 * 1024;
const longestHtmlForText = 1_000_000;

/** A mail's headers, bodies and decoded files. Throws for one that is past mailparser's limits. */
export async function splitMime(source: Buffer, signal: AbortSignal): Promise<MimeParts> {
  const mail = new MailParser({ skipTextToHtml: true, maxHtmlLengthToParse: longestHtmlForText, checksumAlgo: false });
  keepNamedTextAsFiles(mail as unknown as PartReader);
  const attachments: Promise<MimeFile>[] = [];
  mail.on("data", (part: AttachmentStream | MessageText) => {
    if (part.type !== "attachment") return;
    const reading = buffer(part.content).then((content) => ({ ...part, content }));
    attachments.push(reading);
    reading.then(
      () => part.release?.(),
      (error) => mail.destroy(error),
    );
  });
  await Promise.all([pipeline(piecesOf(source), mail, { signal }), once(mail, "end", { signal })]);
  // The parser can end before its last file does.
  return { mail, attachments: await Promise.all(attachments) };
}

/** Some programs send a CSV as inline text/plain with a file name. mailparser has no option to keep that out of the body. */
function keepNamedTextAsFiles(reader: PartReader): void {
  const createNode = reader.createNode.bind(reader);
  reader.createNode = (part) => {
    if (part.filename && part.contentType === "text/plain") part.disposition = "attachment";
    return createNode(part);
  };
}

async function* piecesOf(source: Buffer): AsyncIterable<Buffer> {
  for (let start = 0; start < source.length; start += pieceBytes)
    yield await setImmediate(source.subarray(start, start + pieceBytes));
}
