import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { cp, readdir, readFile, stat } from "node:fs/promises";
import path from "node:path";
import { describe, expect, test } from "vitest";
import {
  describeEmbeddedServer,
  keepEmbeddedServerRunning,
  removeEmbeddedServer,
  stopEmbeddedServer,
} from "../../src/database/embedded/embedded-server.js";
import {
  dataFolder,
  isRunning,
  join,
  newHome,
  query,
  serverPid,
  startCommand,
  timeout,
} from "./embedded-fixtures/sandbox.js";

const hasPsql = spawnSync("psql", ["--version"]).status === 0;

describe("the embedded server", { timeout }, () => {
  test("first commands that race share one server, which stops when the last one leaves", async () => {
    const home = await newHome();
    const last = startCommand(home);
    const others = [startCommand(home), startCommand(home), startCommand(home)];
    const urls = await Promise.all([last, ...others].map((command) => command.url));
    expect(new Set(urls).size).toBe(1);
    expect(
      [last, ...others]
        .flatMap((command) => command.notices)
        .join("\n")
        .match(/Creating/g),
    ).toHaveLength(1);

    expect(await Promise.all(others.map((command) => command.leave()))).toEqual([0, 0, 0]);
    await query(await last.url, "create table kept as select 7 as n");
    expect(await last.leave()).toBe(0);
    expect(await isRunning(home)).toBe(false);

    expect((await join(home)).url).toBe(await last.url);
    expect(await query(await last.url, "table kept")).toEqual({ n: 7 });
  });

  test("a command that arrives as another leaves always gets a working server", async () => {
    const home = await newHome();
    let current = await join(home);
    for (let round = 0; round < 6; round++) {
      [, current] = await Promise.all([current.leave(), join(home)]);
      expect(await query(current.url, "select 1 as n")).toEqual({ n: 1 });
      expect(current.notices).toEqual([]);
    }
    const together = [current, await join(home), await join(home)];
    await Promise.all(together.flatMap((member) => [member.leave(), member.leave()]));
    expect(await isRunning(home)).toBe(false);
  });

  test("db start keeps it running, and db stop never takes it from a command", async () => {
    const home = await newHome();
    const url = await keepEmbeddedServerRunning(home, () => undefined);
    await (await join(home)).leave();
    expect(await describeEmbeddedServer(home)).toMatchObject({ url, running: true });
    expect(await stopEmbeddedServer(home)).toBe("stopped");
    expect(await stopEmbeddedServer(home)).toBe("not running");

    const member = await join(home);
    await keepEmbeddedServerRunning(home, () => undefined);
    expect(await stopEmbeddedServer(home)).toBe("in use");
    expect(await query(url, "select 1 as n")).toEqual({ n: 1 });
    await member.leave();
    expect(await isRunning(home)).toBe(false);
  });

  test("asking about, stopping or removing a server that does not exist creates nothing", async () => {
    const home = await newHome();
    expect(await describeEmbeddedServer(home)).toBeUndefined();
    expect(await stopEmbeddedServer(home)).toBe("not running");
    await removeEmbeddedServer(home);
    expect(existsSync(home)).toBe(false);
  });

  test("it is private, durable and Unicode-aware, whatever the user's PG variables say", async () => {
    const home = await newHome();
    const env = {
      ...process.env,
      PGDATA: path.join(home, "elsewhere"),
      PGHOST: home,
      PGUSER: "other",
      PGPASSWORD: "other",
      PGSSLMODE: "require",
      PGSSLNEGOTIATION: "direct",
      PGDATESTYLE: "German",
      PGOPTIONS: "-c default_transaction_read_only=on",
      TZ: "Asia/Tokyo",
      LC_ALL: "xx_XX",
    };
    const url = await startCommand(home, { env }).url;
    const settings = await query(url, "select json_object_agg(name, setting) as all from pg_settings");
    expect(settings?.all).toMatchObject({
      listen_addresses: "",
      fsync: "on",
      synchronous_commit: "on",
      TimeZone: "UTC",
      DateStyle: "ISO, MDY",
      lc_messages: "C",
      server_encoding: "UTF8",
    });
    expect(await query(url, "select current_database() as name, lower('ÄΣЖ'), 'É' ilike 'é' as alike")).toEqual({
      name: "rowgate",
      lower: "äσж",
      alike: true,
    });
    await query(url, "create database another");

    await expect(query(url.replace(/:\w+@/, ":wrong@"), "select 1")).rejects.toMatchObject({ code: "28P01" });
    expect((await stat(path.join(home, "embedded-server.json"))).mode & 0o777).toBe(0o600);
    expect((await stat(String(new URL(url).searchParams.get("host")))).mode & 0o777).toBe(0o700);
    expect(await readFile(path.join(home, ".gitignore"), "utf8")).toBe("*\n");
  });

  test("its URL works in psql", async ({ skip }) => {
    skip(!hasPsql, "psql is not installed");
    const { url } = await join(await newHome("R&D 100% ü+'x'"));
    expect(spawnSync("psql", [url, "-XAtc", "select current_database()"]).stdout.toString()).toBe("rowgate\n");
  });

  test("a copy of a home has its own server, and leaves the original's alone", async () => {
    const [home, copy] = [await newHome(), await newHome()];
    const original = await join(home);
    await query(original.url, "create table kept as select 7 as n");
    const pid = await serverPid(home);
    await cp(home, copy, { recursive: true, filter: (file) => !file.endsWith(".s.PGSQL.5432") });

    const copied = await join(copy);
    expect(await query(copied.url, "update kept set n = 8; table kept")).toEqual({ n: 8 });
    await copied.leave();
    expect(await query(original.url, "table kept")).toEqual({ n: 7 });
    expect(await serverPid(home)).toBe(pid);
  });

  test("removal stops it and deletes its data, even while a command is using it", async () => {
    const home = await newHome();
    const member = await join(home);
    const data = await dataFolder(home);
    await removeEmbeddedServer(home);
    await member.leave();
    expect(existsSync(data)).toBe(false);
    expect(await readdir(home)).toEqual([".gitignore"]);
  });
});
