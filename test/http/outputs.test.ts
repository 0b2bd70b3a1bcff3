import { createHash } from "node:crypto";
import { beforeAll, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";
import { eventually, openTransactions, serveForTest, useServer } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db);
const texts = ["<script>alert(1)</script>", "=1+1", "'@quoted", 'a,"b"\nc'];

const configure = (ConfigurationType, ConfigurationKey, ConfigurationXml) =>
  db.call("ConfigurationEntry/Save", { parameters: { ConfigurationType, ConfigurationKey, ConfigurationXml } });

beforeAll(async () => {
  await db.sql(`create table note (code text primary key, "<i>body" text);
                create view big as select n, repeat('x', 500) as filler from generate_series(1, 100000) n`);
  await db.sql("insert into note select 'n' || i, t from unnest($1::text[]) with ordinality as u (t, i)", [texts]);
  await configure(
    "Statement",
    "Note/Faulty",
    "<Statement>select n, 1 / (@At::integer - n) from generate_series(1, 50000) n</Statement>",
  );
});

test.each([
  [undefined, "", "application/json"],
  ["*/*", "", "application/json"],
  ["image/png", "", "application/json"],
  ["text/csv, */*", "", "text/csv"],
  ["application/json;q=0.5, text/xml;q=0.9", "", "application/xml"],
  ["application/json;q=0, application/*;q=0.1", "", "application/xml"],
  ["text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "", "text/html"],
  ["text/html", "Output=excel", "spreadsheetml"],
])("Accept: %s with ?%s gives %s", async (accept, query, type) => {
  const { headers } = await http.send(`Note/Search?${query}`, { headers: accept && { accept } });
  expect(headers).toMatchObject({
    "content-type": expect.stringContaining(type),
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  });
});

test.each(["Search?", "Select?ID=n1&"])(
  "in the page of Note/%s markup stays text, and only its own style is allowed",
  async (call) => {
    const { text, headers } = await http.send(`Note/${call}Output=Html`);
    expect(text).toContain("<td>&lt;script&gt;alert(1)&lt;/script&gt;</td>");
    expect(text).not.toMatch(/<script|<i>/);
    const hash = createHash("sha256")
      .update(/<style>(.*)<\/style>/s.exec(text)[1])
      .digest("base64");
    expect(headers["content-security-policy"]).toMatch(/^default-src 'none'/);
    expect(headers["content-security-policy"]).toContain(`style-src 'sha256-${hash}'`);
  },
);

test("a page says which records it shows", async () => {
  expect((await http.send("Note/Search?Output=Html&RecordStart=1&DisplaySize=2")).text).toContain(
    "Records 2 to 3 of 4.",
  );
});

test("formulas stay text in CSV and in Excel", async () => {
  expect((await http.send("Note/Search?Output=Csv")).text).toContain(`n2,"'=1+1"`);
  const { read } = await import("@e965/xlsx");
  const [sheet] = Object.values(read((await http.send("Note/Search?Output=Excel")).bytes).Sheets);
  expect([sheet.B3.t, sheet.B3.v, sheet.B3.f]).toEqual(["s", "=1+1", undefined]);
});

test.each([
  ["Csv", "csv"],
  ["Excel", "xlsx"],
])("an export as %s imports back unchanged", async (format, extension) => {
  const { bytes, headers } = await http.send(`Note/Search?Output=${format}`);
  expect(headers["content-disposition"]).toContain(`attachment; filename="Note.${extension}"`);
  const { json } = await http.post(
    `ImportFile/Import?FileName=Note.${extension}&Key=code`,
    headers["content-type"],
    bytes,
  );
  expect(counts(json)).toEqual({ Unchanged: 4 });
});

test("an error is written in the format that was asked for", async () => {
  expect((await http.send("Note/Select?ID=%3Cb%3E&Output=Xml")).text).toMatch(
    /<Error><Code>not_found<\/Code><Message>.*&lt;b&gt;/,
  );
  expect((await http.send("Note/Select?ID=%3Cb%3E", { headers: { accept: "text/html" } })).text).toMatch(
    /<h1>Not Found.*&lt;b&gt;/s,
  );
  expect((await http.post("Note/Select", "application/json", '{"ID": "x", "Output": "Xml"}')).text).toContain(
    "<Error>",
  );
  expect((await http.send("Note/Select?ID=x&Output=Csv")).json.Error.Code).toBe("not_found");
});

test("a download's name cannot add a header", async () => {
  const name = encodeURIComponent('résumé";\r\nSet-Cookie: a=b.html');
  const { json } = await http.post(`Attachment/Save?FileName=${name}`, "text/html", "<p>hello</p>");
  const { headers, text } = await http.send(`Attachment/Download?ID=${json.AttachmentID}`);
  expect([text, headers["content-type"], headers["set-cookie"]]).toEqual([
    "<p>hello</p>",
    "application/octet-stream",
    undefined,
  ]);
  expect(headers["content-disposition"]).toBe(
    `attachment; filename="r_sum_____Set-Cookie_ a_b.html"; filename*=UTF-8''r%C3%A9sum%C3%A9%22%3B__Set-Cookie%3A%20a%3Db.html`,
  );
});

test("a Transform gets BaseHref and the call's parameters, and may style its page but not script it", async () => {
  await configure(
    "Transform",
    "Page",
    `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
       <xsl:output method="html"/><xsl:param name="BaseHref"/><xsl:param name="Title"/>
       <xsl:template match="/"><html><body><a href="{$BaseHref}"><xsl:value-of select="concat($Title, count(//NoteItem))"/></a></body></html></xsl:template>
     </xsl:stylesheet>`,
  );
  const based = await serveForTest(db.engine, { basePath: "/x" });
  const { text, headers } = await based.send("Note/Search?Transform=Page&Title=Notes:");
  expect(text).toContain(`<a href="${based.url}">Notes:4</a>`);
  expect(headers["content-type"]).toMatch(/^text\/html/);
  expect(headers["content-security-policy"]).toMatch(/style-src[^;]*'unsafe-inline'/);
  expect(headers["content-security-policy"]).not.toContain("script-src");
  const forwarded = { "x-forwarded-proto": "https", "x-forwarded-host": "rowgate.example" };
  expect((await based.send("Note/Search?Transform=Page", { headers: forwarded })).text).toContain(
    '"https://rowgate.example/x/"',
  );
});

test("a large result is streamed whole", async () => {
  const { json, headers } = await http.send("Big/Search?DisplaySize=0&SqlColumns=n");
  expect([json.Items.length, headers["transfer-encoding"]]).toEqual([100_000, "chunked"]);
});

test("an error in the first rows is an error reply, and a later one breaks the connection", async () => {
  expect((await http.send("Note/Faulty?At=5&Output=Csv")).json.Error.Message).toContain("division by zero");
  await expect(http.send("Note/Faulty?At=49000&Output=Csv")).rejects.toThrow(/aborted|hang up/);
});

test("a reader that leaves gives its database connection back", async () => {
  const { sending, response } = http.begin("Big/Search?DisplaySize=0");
  sending.end();
  await response;
  expect(await openTransactions(db)).toBe(1);
  sending.destroy();
  await eventually(async () => expect(await openTransactions(db)).toBe(0));
});

test("a reader that stalls is dropped, and gives its database connection back", async () => {
  const impatient = await serveForTest(db.engine, { stallSeconds: 0.2 });
  const { sending, response, reply } = impatient.begin("Big/Search?DisplaySize=0");
  sending.end();
  await response;
  await eventually(() => expect(impatient.logLines.join()).toContain('"status":"aborted"'));
  await eventually(async () => expect(await openTransactions(db)).toBe(0));
  await expect(reply()).rejects.toThrow("aborted");
});
