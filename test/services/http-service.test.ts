import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { z } from "../../src/index.js";
import { makeCertificate } from "../repositories/tls-certificates.js";
import { startRowgate } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { startMockServer } from "../support/mock-http.js";
import { eventually, openTransactions } from "../support/serve.js";

const echo = {
  name: "Echo",
  fields: z.object({ Greeting: z.string() }),
  send: async ({ parameters }, { Greeting }) => ({ body: `${Greeting} ${parameters.ID}` }),
};
const db = useDatabase({ secret: "a secret that is long enough for the tests", plugins: [echo] });
beforeAll(() =>
  db.sql(
    "create table car (car_id serial primary key, vin text unique, worth numeric); insert into car (vin) select 'v' || n from generate_series(1, 6) n",
  ),
);

async function service(name, answer, fields = {}, tls?) {
  const vendor = await startMockServer(answer, tls);
  await saveEntry(db.engine, "Service", `Car/${name}`, {
    Format: "Json",
    ...fields,
    Url: vendor.url + (fields.Url ?? "/"),
  });
  return vendor.requests;
}
const requestsOf = (name) => db.items(`ServiceRequest/Search?Service=Car/${name}`);

test("a service sends the record, returns the reply, and is a ServiceRequest", async () => {
  const fields = { Url: "/cars/{ID}?kind={Kind}", Parameters: "Kind", User: "me", Password: "hush", LogData: true };
  const seen = await service(
    "Look",
    () => ({ headers: { "content-type": "application/json" }, body: '{"n":12345678901234567890.5}' }),
    fields,
  );
  const { Status, Reply } = await db.call("Car/Look?ID=1&Kind=a%26b/c");
  expect([Status, String(Reply.n)]).toEqual(["Complete", "12345678901234567890.5"]);
  expect(seen).toMatchObject([
    { url: "/cars/1?kind=a%26b%2Fc", headers: { authorization: `Basic ${btoa("me:hush")}` } },
  ]);
  expect(JSON.parse(seen[0].body)).toEqual({ car_id: 1, vin: "v1", worth: null, Kind: "a&b/c" });
  expect(await requestsOf("Look")).toMatchObject([
    { Object: "Car", ObjectID: "1", Request: seen[0].body, Attempts: 1 },
  ]);
  await expect(db.call("Car/Look?ID=1&Knd=a")).rejects.toThrow('no parameter "Knd"');
  await expect(db.call("Car/Look?ID=99")).rejects.toThrow('No Car has the ID "99"');
});

test("its host comes from configuration only", async () => {
  await expect(
    saveEntry(db.engine, "Service", "Car/Bad", { Url: "http://{Host}/x", Parameters: "Host" }),
  ).rejects.toThrow("host has no placeholder");
  const elsewhere = await startMockServer(() => ({}));
  await service("Moved", () => ({ status: 307, headers: { location: elsewhere.url } }), {
    Url: "/a/{Part}/b",
    Parameters: "Part",
  });
  await expect(db.call("Car/Moved?Part=x")).rejects.toMatchObject({
    code: "service_refused",
    hint: expect.stringContaining("never followed"),
  });
  await expect(db.call("Car/Moved?Part=..")).rejects.toThrow("part of the service's path");
  expect(elsewhere.requests).toEqual([]);
});

test("an Apply calls it with no transaction open, imports each reply, and a failed row is retried under the same key", async () => {
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Worth&Class=Car&Key=vin");
  const open = [];
  let isDown = true;
  const answer = async ({ body }) => {
    const { vin } = JSON.parse(body);
    await sleep(50);
    open.push(await openTransactions(db));
    return vin === "v2" && isDown ? { status: 400, body: "No such car" } : { body: { vin, worth: 100 } };
  };
  const seen = await service("Value", answer, { ImportFileTemplate: "Worth" });
  expect(counts(await db.engine.apply("Car/Search", "Car/Value?ID={ID}", { dryRun: true }))).toEqual({ Applied: 6 });
  expect(seen).toEqual([]);
  const report = await db.engine.apply("Car/Search", "Car/Value?ID={ID}");
  expect([counts(report), Math.max(...open)]).toEqual([{ Applied: 5, Failed: 1 }, 0]);
  expect(await db.errors(report)).toEqual([expect.stringContaining('HTTP 400: "No such car"')]);
  expect((await requestsOf("Value"))[1]).toMatchObject({
    Status: "Error",
    Error: expect.stringContaining("No such car"),
  });
  isDown = false;
  expect(counts(await db.call(`ImportFile/Retry?ID=${report.ImportFileID}`))).toEqual({ Applied: 6 });
  const keys = seen.map(({ headers }) => headers["idempotency-key"]);
  expect([keys.length, new Set(keys).size, (await requestsOf("Value")).length]).toEqual([7, 6, 6]);
  expect(await db.column("select count(*) from car where worth = 100")).toEqual(["6"]);
});

test("a sheet's service row sees the rows before it, and a run that is all or nothing calls none", async () => {
  const seen = await service("Tell", () => ({}));
  const sheet = lines(
    "ClassName,Operation,ID,vin",
    "Car,Save,3,first",
    "Car,Tell,3,",
    "Car,Save,3,second",
    "Car,Tell,3,",
    "Car,Tell,x,",
  );
  expect(counts(await db.import("calls.csv", sheet, { template: { Allow: ["Car/*"] } }))).toEqual({
    Updated: 2,
    Applied: 2,
    Failed: 1,
  });
  expect(await db.import("calls.csv", sheet, { template: { Allow: ["Car/*"], MaxFailed: 0 } })).toMatchObject({
    Status: "Error",
    Failed: 3,
  });
  expect(seen.map(({ body }) => JSON.parse(body).vin)).toEqual(["first", "second"]);
});

test("a kill during a call sends that request again with the same key, and no finished one", async () => {
  let hangs = true;
  const seen = await service(
    "Slow",
    ({ body }) => (JSON.parse(body).car_id === 3 && hangs ? new Promise(() => {}) : {}),
    { Concurrency: 1 },
  );
  const command = startRowgate(["apply", "Car/Search", "Car/Slow?ID={ID}"], { database: db.url });
  await eventually(() => expect(seen).toHaveLength(3));
  command.child.kill("SIGKILL");
  await command.done;
  hangs = false;
  await db.engine.work({ untilIdle: true });
  expect(seen.map(({ body }) => JSON.parse(body).car_id)).toEqual([1, 2, 3, 3, 4, 5, 6]);
  expect(seen[3].headers["idempotency-key"]).toBe(seen[2].headers["idempotency-key"]);
});

test("Retry-After and Rate are honoured, and a timeout shows on the request and can be retried", async () => {
  const busy = await service("Busy", (_, count) =>
    count === 1 ? { status: 429, headers: { "retry-after": "1" } } : {},
  );
  await db.call("Car/Busy?ID=1");
  expect(busy[1].at - busy[0].at).toBeGreaterThanOrEqual(990);
  const paced = await service("Paced", () => ({}), { Rate: 10 });
  const startedAt = Date.now();
  await db.engine.apply("Car/Search", "Car/Paced?ID={ID}");
  expect(paced[5].at - startedAt).toBeGreaterThanOrEqual(490);

  await service("Late", (_, count) => (count === 1 ? new Promise(() => {}) : { body: "<Ok a='1'/>" }), {
    Timeout: 0.5,
    Attempts: 1,
  });
  await expect(db.call("Car/Late?ID=1")).rejects.toThrow("did not answer within 0.5 seconds");
  const [{ ServiceRequestID, Status }] = await requestsOf("Late");
  expect([Status, await db.call(`ServiceRequest/Retry?ID=${ServiceRequestID}`)]).toEqual([
    "Error",
    { ServiceRequestID, Status: "Complete", Reply: { a: "1" } },
  ]);
});

test("OAuth tokens are reused and renewed, over TLS with a client certificate, from a BaseService", async () => {
  const authority = await makeCertificate({ isAuthority: true });
  const [server, client] = [await makeCertificate({ issuer: authority }), await makeCertificate({ issuer: authority })];
  const tokens = await startMockServer((_, count) => ({ body: { access_token: `t${count}`, expires_in: 3600 } }));
  const Tls = { Ca: authority.cert, Certificate: client.cert, PrivateKey: client.key };
  await saveEntry(db.engine, "Service", "Bank", {
    Tls,
    OAuth: { TokenUrl: tokens.url, ClientID: "me", ClientSecret: "hush" },
  });
  const tls = { ...server, ca: authority.cert, requestCert: true };
  const seen = await service(
    "Secure",
    (_, count) => ({ status: count === 2 ? 401 : 200 }),
    { BaseService: "Bank" },
    tls,
  );
  for (const _ of [1, 2, 3]) await db.call("Car/Secure?ID=1");
  expect(seen.map(({ headers }) => headers.authorization)).toEqual([
    "Bearer t1",
    "Bearer t1",
    "Bearer t2",
    "Bearer t2",
  ]);
  expect(JSON.stringify(await db.items("ConfigurationEntry/Search?ConfigurationType=Service"))).not.toMatch(
    /hush|PRIVATE KEY/,
  );
  await service("Stranger", () => ({}), {}, server);
  await expect(db.call("Car/Stranger?ID=1")).rejects.toThrow("is not trusted");
});

test("a plug-in adds a type, and a service can be queued", async () => {
  await saveEntry(db.engine, "Service", "Car/Greet", '<Service Type="echo" Greeting="Hello"/>');
  const { MessageID } = await db.call("Car/Queue/Greet?ID=2");
  await db.engine.work({ untilIdle: true });
  expect((await db.call(`Queue/Select?ID=${MessageID}`)).Result).toMatchObject({
    Status: "Complete",
    Reply: "Hello 2",
  });
});

test("once part of a reply is in, a retry runs its failed rows and calls no vendor", async () => {
  await db.sql("create table quote (quote_id serial primary key, car_id int references car)");
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Quotes&Class=Quote&Operation=Insert");
  const seen = await service("Quote", () => ({ body: [{ car_id: 1 }, { car_id: 77 }] }), {
    ImportFileTemplate: "Quotes",
  });
  const { ImportFileID } = await db.engine.apply("Car/Search?ID=1", "Car/Quote?ID={ID}");
  expect(counts(await db.call(`ImportFile/Retry?ID=${ImportFileID}`))).toEqual({ Failed: 1 });
  await db.sql("insert into car (car_id) values (77)");
  expect(counts(await db.call(`ImportFile/Retry?ID=${ImportFileID}`))).toEqual({ Applied: 1 });
  expect([seen.length, await db.column("select car_id from quote order by 1")]).toEqual([1, ["1", "77"]]);
  expect(await requestsOf("Quote")).toMatchObject([{ Status: "Complete", Error: null }]);
});

test("no secret shows, even where a vendor echoes it, and a call that is stopped ends in Error", async () => {
  const fields = { Token: "hush-token", Headers: { "Ocp-Key": "hush-header" }, LogData: true };
  await service(
    "Echo",
    ({ headers }) => ({ status: 400, body: { a: headers.authorization, b: headers["ocp-key"] } }),
    fields,
  );
  await expect(db.call("Car/Echo?ID=1")).rejects.toThrow("Bearer ********");
  expect(
    JSON.stringify([await requestsOf("Echo"), await db.items("ConfigurationEntry/Search?DisplaySize=0")]),
  ).not.toContain("hush");
  const stopping = new AbortController();
  await service("Stopped", () => new Promise(() => stopping.abort()));
  await expect(db.call("Car/Stopped?ID=1", { signal: stopping.signal })).rejects.toThrow("Stopped");
  expect(await requestsOf("Stopped")).toMatchObject([{ Status: "Error", Error: expect.stringContaining("cut off") }]);
});

test("a file's rows call it with what their Lookups find, and a row whose Lookup finds nothing fails alone", async () => {
  const seen = await service("Find", () => ({}), { Url: "/cars/{ID}" });
  const [a, b] = await db.column("insert into car (vin) values ('a'), ('b') returning car_id");
  const template = { Class: "Car", Operation: "Find", Map: { ID: { Value: "{Vin}", Lookup: "Car.vin" } } };
  const report = await db.import("cars.csv", lines("Vin", "a", "none", "b"), { template });
  expect(await db.errors(report)).toEqual([expect.stringMatching(/^Line 3: .*"none" matches no Car.vin/)]);
  expect(report).toMatchObject({ Status: "Complete", Applied: 2, Failed: 1 });
  expect(seen.map(({ url }) => url).sort()).toEqual([`/cars/${a}`, `/cars/${b}`].sort());
});

test("a service can be scheduled", async () => {
  const seen = await service("Nightly", () => ({}), { Url: "/cars/{ID}" });
  await db.call("Car/Schedule/Nightly?ID=4&Schedule=Daily at 3am");
  expect(seen).toEqual([]);
  await db.sql("update rowgate.schedule set next_run = now() - interval '1 hour'");
  await db.engine.work({ untilIdle: true });
  expect(seen).toMatchObject([{ url: "/cars/4" }]);
  expect(await requestsOf("Nightly")).toMatchObject([{ Status: "Complete", ObjectID: "4" }]);
});

test.each([
  ["Object", '{"a":"b"}', "application/json", { a: "b" }],
  ["Json", '{"a":"b"}', "application/xml", { a: "b" }],
  ["Xml", "<r><a>b</a></r>", "application/json", { a: "b" }],
  ["Text", '{"a":"b"}', "application/json", '{"a":"b"}'],
  ["Void", "{broken", "application/json", null],
])("ReturnType %s decides how the reply is read", async (ReturnType, body, type, expected) => {
  await service(`As${ReturnType}`, () => ({ headers: { "content-type": type }, body }), { ReturnType });
  const { Status, Reply } = await db.call(`Car/As${ReturnType}?ID=1`);
  expect([Status, Reply]).toEqual(["Complete", expected]);
});
