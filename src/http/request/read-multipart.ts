import { buffer } from "node:stream/consumers";
import type { MultipartFile } from "@fastify/multipart";
import type { Upload } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import type { Exchange } from "../exchange.js";
import {
  boundedPieces,
  checkLength,
  decodeUtf8,
  inviteBody,
  parametersLimit,
  throwCutOff,
  uploadLimit,
} from "./request-body.js";

const mostParts = 1000;

/** Reads the fields, up to the file. The file's content ends only once the body has, with nothing after the file. */
export async function readMultipart(exchange: Exchange): Promise<{ fields: [string, string][]; file?: Upload }> {
  const limit = uploadLimit(exchange);
  checkLength(exchange, { ...limit, bytes: limit.bytes + parametersLimit.bytes });
  inviteBody(exchange);
  // Fields come as streams too. The library would otherwise cut long ones short, and round the numbers in JSON ones.
  const parts = exchange.request.files({
    isPartAFile: () => true,
    limits: { fileSize: Number.POSITIVE_INFINITY, parts: mostParts },
  });
  const nextPart = async (): Promise<MultipartFile | undefined> =>
    (await exchange.awaitClient(parts.next().catch(throwUnreadable))).value;

  async function* contentOf(part: MultipartFile): AsyncIterable<Buffer> {
    yield* boundedPieces(exchange, part.file, limit);
    const late = await nextPart();
    if (late) throw refuseLate(late);
  }

  const fields: [string, string][] = [];
  let room = parametersLimit.bytes;
  for (let part = await nextPart(); part; part = await nextPart()) {
    if (part.filename) return { fields, file: { name: part.filename, content: contentOf(part) } };
    const bytes = await buffer(boundedPieces(exchange, part.file, { ...parametersLimit, bytes: room }));
    room -= bytes.length;
    const isUnusedFileInput = part.filename === "" && bytes.length === 0;
    if (!isUnusedFileInput) fields.push([part.fieldname ?? "", decodeUtf8(bytes)]);
  }
  return { fields };
}

function throwUnreadable({ code }: { code?: string }): never {
  if (code !== "FST_PARTS_LIMIT") throwCutOff();
  throw new RowgateError("limit_exceeded", { message: `The body has more than ${mostParts} parts. Nothing was run.` });
}

function refuseLate({ fieldname = "", filename }: MultipartFile): RowgateError {
  return new RowgateError(
    "bad_parameter",
    filename
      ? {
          message: `${quoteValue(filename)} is a second file. Nothing was stored.`,
          hint: "Send one file with each call.",
        }
      : {
          message: `The field ${quoteValue(fieldname)} comes after the file. Nothing was stored.`,
          hint: "Send the file last, or put the parameters in the URL.",
        },
  );
}
