import { beforeAll, expect, test } from "vitest";
import { useDatabase } from "../support/database.js";
import { makeToken, useServer } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db, { basePath: "/x" });

beforeAll(() =>
  db.sql("create table console (id serial primary key, amount numeric(8, 2)); create table payroll (id int)"),
);

const browse = (path, headers = {}) =>
  http.send(path, { token: null, headers: { accept: "text/html", cookie: `rowgate_token=${http.token}`, ...headers } });

test("the console's page allows only its own files, and nothing inline", async () => {
  const { headers, text } = await browse("");
  expect(headers["content-security-policy"]).toMatch(/default-src 'none'.*style-src 'self';.*script-src 'self';/);
  expect(headers["content-security-policy"]).not.toMatch(/unsafe|sha256|http/);
  expect(text).not.toMatch(/<style|style=|<script>/);
});

test("its files need no token, are not sent twice, and shadow no class", async () => {
  const { status, headers } = await http.send("console.js", { token: null });
  expect([status, headers["content-type"]]).toEqual([200, "text/javascript; charset=utf-8"]);
  expect((await http.send("console.js", { headers: { "if-none-match": headers.etag } })).status).toBe(304);
  expect((await http.send("console/Search")).json.RecordCount).toBe(0);
});

test.each([
  ["Import/ImportFile.ashx/BatchApply", "/x/#/records"],
  ["Import/ImportFile.ashx/BatchApply?ClassName=a/b%0D", "/x/#/records/a%2Fb%0D"],
  ["Import/ImportFile.ashx/PackageList", "/x/#/packages"],
])("in a browser, %s opens its page", async (path, location) => {
  expect(await browse(path)).toMatchObject({ status: 303, headers: { location } });
});

test("PackageList still gives data to a program", async () => {
  const path = "Import/ImportFile.ashx/PackageList";
  const replies = [
    await http.send(path, { headers: { accept: "text/html" } }),
    await browse(`${path}?Output=Json`),
    await browse(path, { accept: "application/json" }),
  ];
  for (const { text } of replies) expect(text).toContain("MortgageSample");
});

test("any token learns who it is and what it can reach, and nothing of other classes", async () => {
  const token = await makeToken(db.engine, "Console/Search");
  expect((await http.send("Token/Current", { token })).json).toEqual({
    Token: expect.stringMatching(/^token-/),
    Allow: ["Console/Search"],
  });
  expect((await http.send("Token/Search", { token })).status).toBe(403);
  const { Items } = (await http.send("ImportFile/ClassList", { token })).json;
  expect(Items.filter(({ BuiltIn }) => !BuiltIn)).toEqual([
    {
      Class: "Console",
      BuiltIn: false,
      PrimaryKey: ["id"],
      Columns: [
        { Name: "id", Type: "integer" },
        { Name: "amount", Type: "numeric(8,2)" },
      ],
      Operations: ["Search"],
    },
  ]);
  expect((await http.send("ImportFile/ClassList")).text).toContain("Payroll");
  expect((await http.send("Token/Current")).json.Allow).toBeNull();
});
