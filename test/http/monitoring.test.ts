import { beforeAll, expect, onTestFinished, test } from "vitest";
import { createEngine } from "../../src/index.js";
import { createDatabase, useDatabase } from "../support/database.js";
import { eventually, formType, makeToken, serveForTest, useServer } from "../support/serve.js";

const db = useDatabase({ maxConnections: 4 });
const http = useServer(db);
beforeAll(() => db.engine.install("MortgageSample"));

test("/health is open, and fails when the database has gone", async () => {
  const database = await createDatabase();
  const engine = await createEngine({ database: database.url });
  onTestFinished(() => engine.close());
  const own = await serveForTest(engine);
  expect(await own.send("health", { token: null })).toMatchObject({ status: 200, json: { Status: "OK" } });
  await database.drop();
  for (const path of ["health", "Token/Search"]) {
    const { status, text } = await own.send(path);
    expect([status, text]).toEqual([503, expect.not.stringContaining(database.name)]);
  }
});

test("/health answers while calls hold every connection", async () => {
  const holder = await db.connection();
  await holder.query('begin; lock "Property"');
  const waiting = Array.from({ length: 5 }, () => http.send("Property/Search"));
  await eventually(async () =>
    expect(
      (await holder.query(`select from pg_locks where not granted and relation = '"Property"'::regclass`)).rowCount,
    ).toBe(4),
  );
  expect((await http.send("health")).status).toBe(200);
  await holder.query("rollback");
  expect((await Promise.all(waiting)).map(({ status }) => status)).toEqual(Array(5).fill(200));
});

test("/metrics counts requests, runs, rows and the queue, under labels that no caller chooses", async () => {
  const own = await serveForTest(db.engine);
  await own.send("Invented/Search");
  await own.send("Contact/Queue/Search");
  await own.send("Contact/BatchQueue?Operation=Delete&Filter=NoEmail");
  const { text } = await own.send("metrics");
  expect(text.split("\n")).toEqual(
    expect.arrayContaining([
      'rowgate_http_requests_total{route="call",status="4xx"} 1',
      'rowgate_http_request_duration_seconds_bucket{route="call",status="2xx",le="+Inf"} 2',
      'rowgate_runs{status="Queued"} 1',
      'rowgate_rows{outcome="Pending"} 2',
      'rowgate_queue_depth{kind="call"} 1',
      'rowgate_queue_depth{kind="run"} 1',
      expect.stringMatching(/^rowgate_queue_oldest_age_seconds\{kind="call"\} \d+\.\d+$/),
      expect.stringMatching(/^process_resident_memory_bytes \d+$/),
    ]),
  );
  expect(text).not.toContain("Invented");
});

test("the log has a line of JSON for each request, with no token, cookie or value", async () => {
  const own = await serveForTest(db.engine);
  const { headers } = await own.send("Contact/Search?Email=private");
  await own.send("Loan/Save?UPBAmount=private");
  await own.send("Contact/Search&Email=private");
  await own.send("Contact/private");
  await own.send("Contact/Search", { token: "private" });
  await own.send("Contact/Search", { token: null, headers: { cookie: `rowgate_token=${own.token}` } });
  await own.post("sign-in", formType, `Token=${own.token}`, { headers: { "sec-fetch-site": "same-origin" } });
  await eventually(() => expect(own.logLines).toHaveLength(7));
  const entries = own.logLines.map((line) => JSON.parse(line));
  expect(entries[0]).toMatchObject({
    requestId: headers["x-request-id"],
    call: "Contact/Search",
    caller: expect.stringMatching(/^token-/),
  });
  expect(entries.map(({ status }) => status)).toEqual([200, 400, 400, 404, 401, 200, 303]);
  expect(own.logLines.join()).not.toMatch(/private|rg_/);
});

test("a bug is a 500 that shows no internals, and the log has where it happened", async () => {
  const engine = await db.otherEngine();
  const own = await serveForTest(engine);
  engine.runtime.dispatcher.call = () => Promise.reject(new TypeError("private"));
  const { status, json, headers } = await own.send("Contact/Search");
  expect([status, json.Error.Code, json.Error.Hint]).toEqual([
    500,
    "internal",
    expect.stringContaining(headers["x-request-id"]),
  ]);
  await eventually(() => expect(own.logLines.join()).toMatch(/"level":"error".*TypeError.*monitoring\.test/));
  expect(JSON.stringify([json, own.logLines])).not.toContain("private");
});

test("the OpenAPI document has each operation with its parameters, columns and reply", async () => {
  const { json: document, text } = await http.send("openapi.json");
  const { paths } = document;
  const parametersOf = ({ parameters }) => Object.fromEntries(parameters.map((each) => [each.name, each]));
  expect([document.openapi, `${document.servers[0].url}/`]).toEqual(["3.1.0", http.url]);
  expect(parametersOf(paths["/Loan/Search"].get)).toMatchObject({
    DisplaySize: { schema: { default: 25 } },
    OriginationDate: { schema: { format: "date" } },
  });
  expect(paths["/Loan/Save"].post.requestBody.content["application/json"].schema.properties.UPBAmount.type).toEqual([
    "string",
    "null",
  ]);
  expect(parametersOf(paths["/Loan/TotalsByState"].get)).toHaveProperty("State");
  expect(paths["/ImportFile/Apply"].post.requestBody.content["application/json"].schema.required).toEqual([
    "ClassName",
    "Signature",
  ]);
  expect(paths["/ImportFile/Import"].post.requestBody.content).toHaveProperty(["multipart/form-data"]);
  expect(paths).not.toHaveProperty(["/ImportFile/Delete"]);
  for (const [, pointer] of text.matchAll(/"\$ref":"#\/(.*?)"/g)) expect(document).toHaveProperty(pointer.split("/"));
});

test("the OpenAPI document shows only what the caller may reach", async () => {
  const { json } = await http.send("openapi.json", { token: await makeToken(db.engine, "Contact/Search") });
  const paths = Object.keys(json.paths);
  expect(paths.filter((path) => /^\/(Contact|Loan|Token|ConfigurationEntry)\//.test(path))).toEqual([
    "/Contact/Search",
    "/Token/Current",
  ]);
  expect(paths).toContain("/Queue/Select");
});
