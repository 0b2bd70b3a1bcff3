import { createHash } from "node:crypto";
import { once } from "node:events";
import { createReadStream, rmSync, statSync } from "node:fs";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { writeContactsCsv } from "../contacts.js";

const boundary = "rowgate-bench";

/** Posts a CSV file of a gigabyte to a fresh server, raw and then as multipart, and checks what was stored. */
export async function upload(bench) {
  const path = bench.path("upload.csv");
  await writeContactsCsv(path, Math.ceil(11_000_000 * bench.scale));
  const { size } = statSync(path);
  if (size < 1e9 * bench.scale) throw new Error(`The file has only ${size} bytes.`);
  const hash = createHash("sha256");
  for await (const piece of createReadStream(path)) hash.update(piece);
  const sha256 = hash.digest("hex");

  async function* asMultipart() {
    yield `--${boundary}\r\nContent-Disposition: form-data; name="File"; filename="upload.csv"\r\n\r\n`;
    yield* createReadStream(path);
    yield `\r\n--${boundary}--\r\n`;
  }
  const forms = {
    "raw body": ["?FileName=upload.csv", "text/csv", () => createReadStream(path)],
    multipart: ["", `multipart/form-data; boundary=${boundary}`, asMultipart],
  };
  for (const [name, [query, type, content]] of Object.entries(forms)) {
    await bench.reset();
    const result = await postToNewServer(bench, `ImportFile/Create${query}`, type, content);
    if ((await bench.sql("select sha256 from rowgate.attachment")) !== sha256)
      throw new Error("The stored file differs.");
    const speed = `${Math.round(size / 1e6 / result.seconds)} MB/s`;
    bench.report(`${(size / 1e9).toFixed(2)} GB uploaded over HTTP, ${name}`, result, "", speed, "under 300 MB", true);
  }
  rmSync(path);
}

function postToNewServer(bench, call, type, content) {
  return bench.withServer(async (url, authorization) => {
    const startedAt = performance.now();
    const sending = request(url + call, { method: "POST", headers: { authorization, "content-type": type } });
    const [[response]] = await Promise.all([once(sending, "response"), pipeline(content(), sending)]);
    const reply = await json(response);
    if (reply.Status !== "Stored") throw new Error(`The upload failed: ${JSON.stringify(reply)}`);
    return { seconds: (performance.now() - startedAt) / 1000 };
  });
}
