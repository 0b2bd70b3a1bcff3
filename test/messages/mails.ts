import { randomUUID } from "node:crypto";

/** A mail's source. `files` are by name, and `headers` go first. */
export function mailOf({ from = "ada@example.com", subject = "Hello", text = "Hi.", files = {}, headers = [] } = {}) {
  const parts = Object.entries(files).flatMap(([name, content]) => [
    "--cut",
    "Content-Type: application/octet-stream",
    `Content-Disposition: attachment; filename*=utf-8''${encodeURIComponent(name)}`,
    "Content-Transfer-Encoding: base64",
    "",
    Buffer.from(content).toString("base64").replace(/.{76}/g, "$&\r\n"),
  ]);
  const lines = [
    ...headers,
    `From: ${from}`,
    "To: desk@example.com",
    `Subject: ${subject}`,
    "Date: Tue, 1 Dec 2026 09:00:00 +0000",
    `Message-ID: <${randomUUID()}@example.com>`,
    'Content-Type: multipart/mixed; boundary="cut"',
    "",
    ...["--cut", "Content-Type: text/plain; charset=utf-8", "", text],
    ...parts,
    "--cut--",
    "",
  ];
  return Buffer.from(lines.join("\r\n"));
}

/** Every byte above 127, and the lines that POP3 must escape. */
export const eightBitMail = Buffer.concat([
  Buffer.from(
    "From: ada@example.com\r\nSubject: =?koi8-r?B?8NLJ18XU?=\r\nContent-Type: text/plain; charset=latin1\r\n\r\n",
  ),
  Buffer.from("caf\xe9\r\n.\r\n..\r\n.dot\r\n", "latin1"),
  Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index)),
  Buffer.from("\r\n.\r\n"),
]);

export async function sourceOf(db, { MessageID }) {
  const [source] = await db.items(`Attachment/Search?Object=Message&ObjectID=${MessageID}&Attachment~=*.eml`);
  return db.call(`Attachment/Download?ID=${source.AttachmentID}`);
}
