import { createHash } from "node:crypto";
import { once } from "node:events";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";
import {
  eventually,
  formType,
  multipartBody,
  multipartType,
  openTransactions,
  serveForTest,
  useServer,
} from "../support/serve.js";

const limit = 5_000_000;
const db = useDatabase();
const http = useServer(db, { maxUploadBytes: limit });
const csv = "email,name\na@example.com,A+%20é\n";

beforeAll(() => db.sql("create table contact (email text primary key, name text)"));
beforeEach(() => db.sql("truncate contact, rowgate.import_file, rowgate.attachment cascade"));

async function expectNothingStored() {
  await eventually(async () => expect(await openTransactions(db)).toBe(0));
  const tables = ["import_file", "attachment", "attachment_block"].map(
    (table) => `select '${table}' from rowgate.${table}`,
  );
  expect(await db.column(tables.join(" union "))).toEqual([]);
}

test.each(["text/csv", formType, "application/json"])("a raw body sent as %s is the file", async (type) => {
  const { json } = await http.post("ImportFile/Import?FileName=contact.csv", type, csv);
  expect(counts(json)).toEqual({ Created: 1 });
  expect(await db.column("select name from contact")).toEqual(["A+%20é"]);
});

test("a multipart file is imported with the fields before it", async () => {
  const { json } = await http.post(
    "ImportFile/Import?Key=email",
    multipartType,
    multipartBody(["Class", "Contact"], ["File", csv, "März.csv"]),
  );
  expect(json).toMatchObject({ ImportFile: "März.csv", Created: 1 });
});

test("a file can come with a queued call", async () => {
  expect((await http.post("ImportFile/Queue/Import?FileName=contact.csv", "text/csv", csv)).status).toBe(202);
  await db.engine.work({ untilIdle: true });
  expect(await db.column("select email from contact")).toEqual(["a@example.com"]);
});

test("a report of a broken file is still a 200", async () => {
  const reply = await http.post("ImportFile/Import?FileName=contact.csv", "text/csv", 'email,name\n"a@example.com,A\n');
  expect(reply).toMatchObject({ status: 200, json: { Status: "Error" } });
});

test.each([
  [["Class", "Contact"], /field "Class" comes after the file/],
  [["Other", csv, "other.csv"], /second file/],
])("a part after the file is refused, and nothing is stored", async (late, message) => {
  const { status, json } = await http.post(
    "ImportFile/Import",
    multipartType,
    multipartBody(["File", csv, "contact.csv"], late),
  );
  expect([status, json.Error.Message]).toEqual([400, expect.stringMatching(message)]);
  await expectNothingStored();
});

test("a multipart body that never closes stores nothing", async () => {
  const body = multipartBody(["File", csv, "contact.csv"]).replace("\r\n--cut--\r\n", "");
  expect((await http.post("ImportFile/Import", multipartType, body)).status).toBe(400);
  await expectNothingStored();
});

describe.each([
  ["raw", "ImportFile/Create?FileName=a.csv", "text/csv", (content) => content],
  ["multipart", "ImportFile/Create", multipartType, (content) => multipartBody(["File", content, "a.csv"])],
])("a %s upload", (_, path, type, bodyOf) => {
  const begin = (server, headers = {}, token = server.token) =>
    server.begin(path, { method: "POST", token, headers: { "content-type": type, ...headers } });
  const firstPart = bodyOf("x".repeat(4_000_000)).slice(0, 3_000_000);

  test("of exactly the limit is stored byte for byte", async () => {
    const content = "GET /é HTTP/1.1\r\n\r\n".repeat(limit / 20);
    expect((await http.post(path, type, bodyOf(content))).json.Status).toBe("Stored");
    expect(await db.sql("select size, sha256 from rowgate.attachment")).toEqual([
      { size: String(limit), sha256: createHash("sha256").update(content).digest("hex") },
    ]);
  });

  test("one byte past the limit is a 413, and leaves nothing", async () => {
    const { sending, reply } = begin(http, { "transfer-encoding": "chunked" });
    sending.end(bodyOf("x".repeat(limit + 1)));
    expect(await reply()).toMatchObject({
      status: 413,
      json: { Error: { Message: expect.stringContaining("5,000,000 bytes") } },
    });
    await expectNothingStored();
  });

  test.each([
    ["too long a Content-Length", 10 * limit, undefined, 413],
    ["a wrong token", 100, "wrong", 401],
  ])("with %s is refused before its body is asked for", async (_, length, token, status) => {
    const { sending, reply } = begin(http, { "content-length": length, expect: "100-continue" }, token);
    let wasInvited = false;
    sending.on("continue", () => {
      wasInvited = true;
    });
    expect([(await reply()).status, wasInvited]).toEqual([status, false]);
    sending.destroy();
  });

  test("that waits for 100 Continue is invited", async () => {
    const { sending, reply } = begin(http, { expect: "100-continue" });
    await once(sending, "continue");
    sending.end(bodyOf(csv));
    expect((await reply()).json.Status).toBe("Stored");
  });

  test.each([{ "content-length": 4_000_000 }, { "transfer-encoding": "chunked" }])(
    "that is cut off leaves nothing (%o)",
    async (headers) => {
      const { sending } = begin(http, headers);
      sending.write(firstPart);
      await eventually(async () => {
        const storing =
          "select 1 from pg_stat_activity where datname = current_database() and query like 'insert into rowgate.attachment_block%' and xact_start is not null";
        expect(await db.column(storing)).toHaveLength(1);
      });
      sending.destroy();
      await expectNothingStored();
    },
  );

  test("that stalls is a 408, and leaves nothing", async () => {
    const { sending, reply } = begin(await serveForTest(db.engine, { stallSeconds: 0.3 }));
    sending.write(firstPart);
    expect((await reply()).status).toBe(408);
    sending.destroy();
    await expectNothingStored();
  });
});
