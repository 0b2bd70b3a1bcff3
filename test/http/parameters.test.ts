import { beforeAll, expect, test } from "vitest";
import { useDatabase } from "../support/database.js";
import { formType, multipartBody, multipartType, useServer } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db);
beforeAll(() =>
  db.sql(`create table item (item_id serial primary key, name text, amount numeric, tags text[], details jsonb, file_name text);
          insert into item (name, amount) values ('a', 1), ('b', 2), ('c', 3)`),
);

const postJson = (path, text) => http.post(path, "application/json", text);
const names = async (reply) => (await reply).json.Items.map((item) => item.name);

test("a form adds to the query", async () => {
  expect(await names(http.post("Item/Search?Amount>1", formType, "Amount%3C=2&OrderBy=Name"))).toEqual(["b"]);
});

test("multipart fields are parameters, and a file input left empty is no file", async () => {
  const { json } = await http.post(
    "Item/Save",
    multipartType,
    multipartBody(["File", "", ""], ["Name", "Zoë & 100%+"]),
  );
  expect(json.name).toBe("Zoë & 100%+");
});

test("a JSON number keeps every digit, and arrays and objects fill array and json columns", async () => {
  const { json } = await postJson(
    "Item/Save",
    '{"Amount": 12345678901234567890.123456789, "Tags": ["x,y", "z"], "Details": {"n": [9007199254740993]}, "Name": null}',
  );
  expect(await db.sql("select name, amount, tags, details from item where item_id = $1", [json.item_id])).toEqual([
    { name: null, amount: "12345678901234567890.123456789", tags: '{"x,y",z}', details: '{"n": [9007199254740993]}' },
  ]);
});

test("a JSON array for a filter means any of, in a search and in an Apply", async () => {
  expect(await names(postJson("Item/Search", '{"Name": ["a", "b", "c"], "Amount>=": 2}'))).toEqual(["b", "c"]);
  const apply = { ClassName: "Item", Name: ["a", "c"], Signature: "Item/Save?ID={ItemID}&Tags=[]" };
  expect((await postJson("ImportFile/Apply", JSON.stringify(apply))).json.Updated).toBe(2);
});

test("FileName is an ordinary column where the operation takes no file", async () => {
  expect((await http.post("Item/Save?FileName=a.txt", formType, "Name=d")).json).toMatchObject({
    name: "d",
    file_name: "a.txt",
  });
});

test.each([
  ["an empty list for a filter", "application/json", '{"Name": []}', 400, /empty list/],
  ["broken JSON", "application/json", '{"Name": ', 400, /not JSON/],
  ["JSON that is no object", "application/json", "[1]", 400, /not a JSON object/],
  ["JSON nested without end", "application/json", "[".repeat(500_000), 400, /not JSON/],
  ["a form that is not UTF-8", formType, Buffer.from("Name=é", "latin1"), 400, /UTF-8/],
  ["a body of another type", "text/plain", "Name=a", 400, /not a form/],
  ["a malformed Content-Type", "???", "Name=a", 415, /Media Type/],
  ["multipart with no boundary", "multipart/form-data", "Name=a", 400, /malformed/],
  ["a form past the limit", formType, `Name=${"x".repeat(2 ** 20)}`, 413, /1 MiB/],
  [
    "multipart fields past the limit",
    multipartType,
    multipartBody(...Array(3).fill(["Name", "x".repeat(400_000)])),
    413,
    /1 MiB/,
  ],
  ["too many multipart fields", multipartType, multipartBody(...Array(1001).fill(["Name", "x"])), 413, /1000 parts/],
])("%s is refused, and never widens a query", async (_, type, body, status, Message) => {
  expect(await http.post("Item/Search", type, body)).toMatchObject({
    status,
    json: { Error: { Message: expect.stringMatching(Message) } },
  });
});

test("a GET with a body is refused, and not run without it", async () => {
  const reply = await http.send("Item/BatchQueue?Operation=Delete", {
    body: "Name=a",
    headers: { "content-type": formType },
  });
  expect(reply.status).toBe(400);
});

test.each(["HEAD", "PUT", "DELETE", "OPTIONS", "PATCH"])("%s never runs a call", async (method) => {
  expect(await http.send("Item/Save?Name=unwanted", { method })).toMatchObject({
    status: 405,
    headers: { allow: "GET, POST" },
  });
  expect(await db.column("select 1 from item where name = 'unwanted'")).toEqual([]);
});

test("what is not HTTP gets an error of the usual shape", async () => {
  expect(await http.sendBytes("GET /Item/Search?Name=a b HTTP/1.1\r\nHost: x\r\n\r\n")).toMatch(
    /^HTTP\/1.1 400 .*\{"Error":\{"Code":"usage".*%20/s,
  );
});
