import { once } from "node:events";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { rowgate, startRowgate } from "../support/command.js";
import { counts, createDatabase, useDatabase } from "../support/database.js";
import { clientOf, eventually, serveForTest, workForTest } from "../support/serve.js";

const db = useDatabase();
beforeAll(() =>
  db.sql(
    "create table item (item_id serial primary key, hits integer default 0); insert into item select from generate_series(1, 20)",
  ),
);

const slowApply = "Apply.ashx/Item/Search?Rate=20&Signature=Item/Save?ID={ItemID}%26Hits=";
const latestRun = async () => (await db.items("ImportFile/Search?OrderBy=-ImportFileID"))[0];
const untilRunning = () => eventually(async () => expect((await latestRun())?.Status).toBe("Pending"));

async function serve(database, args = [], ROWGATE_TOKEN = "") {
  const started = startRowgate(["serve", "--port", "0", ...args], { database, env: { ROWGATE_TOKEN } });
  await Promise.race([once(started.child.stdout, "data"), started.done]);
  const [url] = /http:\S+/.exec(started.seen.stdout) ?? expect.fail(started.seen.stderr);
  const token = /rg_\S+/.exec(started.seen.stdout)?.[0] ?? ROWGATE_TOKEN;
  return { ...started, ...clientOf(url, token) };
}

test("the first serve prints a token once, works on the queue, and logs only JSON", async () => {
  const database = await createDatabase();
  onTestFinished(database.drop);
  const first = await serve(database.url, ["--base-path", "/x", "--max-upload", "1kB"]);
  expect(first.seen.stdout).toContain(`curl -H 'Authorization: Bearer ${first.token}' ${first.url}ImportFile/Search`);
  expect(first.seen.stdout).toContain(`/x/sign-in#token=${first.token}`);
  const { MessageID } = (await first.send("Token/Queue/Search")).json;
  await eventually(async () => expect((await first.send(`Queue/Select?ID=${MessageID}`)).json.Status).toBe("Complete"));
  expect((await first.post("ImportFile/Create?FileName=a.csv", "text/csv", "x".repeat(1001))).status).toBe(413);
  first.child.kill("SIGINT");
  const { code, stderr } = await first.done;
  expect(code).toBe(0);
  expect(
    stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg),
  ).toEqual(expect.arrayContaining(["listening", "request", "stopped"]));
  expect(stderr).not.toContain(first.token);

  const { seen } = await serve(database.url);
  expect(seen.stdout).toContain("rowgate token create");
  expect(seen.stdout).not.toContain("rg_");
});

test("on SIGTERM the server stops accepting, finishes the request under way, and exits 0", async () => {
  const server = await serve(db.url, [], "from-the-environment");
  expect(server.seen.stdout).not.toContain("rg_");
  const { sending, reply } = server.begin("ImportFile/Create?FileName=late.csv", {
    method: "POST",
    headers: { expect: "100-continue" },
  });
  await once(sending, "continue");
  server.child.kill("SIGTERM");
  await eventually(() => expect(server.send("health")).rejects.toThrow("ECONNREFUSED"));
  sending.end("a,b\n1,2\n");
  expect((await reply()).json.Status).toBe("Stored");
  expect((await server.done).code).toBe(0);
});

test("a port in use is a clear error, and a flag that makes no sense is wrong usage", async () => {
  const { port } = new URL((await serveForTest(db.engine)).url);
  const replies = await Promise.all(
    [
      ["--port", port],
      ["--max-upload", "lots"],
      ["--base-path", "/a b"],
    ].map((flags) => rowgate(["serve", ...flags], { database: db.url })),
  );
  expect(replies).toMatchObject([
    { code: 1, stderr: expect.stringContaining(`Port ${port} of 127.0.0.1 is in use.`) },
    { code: 2, stderr: expect.stringContaining("such as 500MB") },
    { code: 2, stderr: expect.stringContaining("base path") },
  ]);
});

test("a run that outlasts the grace is told how to go on, and loses nothing", async () => {
  const http = await serveForTest(db.engine, { graceSeconds: 0 });
  const replying = http.send(`${slowApply}1`);
  await untilRunning();
  await http.close();
  const { ImportFileID } = await latestRun();
  expect(await replying).toMatchObject({
    status: 503,
    json: { Error: { Message: expect.stringContaining(`ImportFile ${ImportFileID} is unfinished`) } },
  });
  expect(counts(await db.call(`ImportFile/Import?ID=${ImportFileID}`))).toEqual({ Updated: 20 });
});

test("a worker finishes the run of a client that leaves", async () => {
  const http = await serveForTest(db.engine);
  const { sending } = http.begin(`${slowApply}2`);
  sending.end();
  await untilRunning();
  sending.destroy();
  workForTest(db.engine);
  await eventually(async () => expect(counts(await latestRun())).toEqual({ Updated: 20 }));
});
