import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFile, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { stopEmbeddedServer } from "../../src/database/embedded/embedded-server.js";
import { liveProcess } from "../../src/database/embedded/live-process.js";
import {
  asRoot,
  dataFolder,
  isRunning,
  join,
  newHome,
  query,
  serverPid,
  startCommand,
  timeout,
  until,
} from "./embedded-fixtures/sandbox.js";

async function killServer(home: string): Promise<void> {
  const pid = await serverPid(home);
  process.kill(pid, "SIGKILL");
  await until(async () => !(await liveProcess(pid)));
}

/** A live process and its child, a zombie, both of the server's account so that PostgreSQL would defer to them. */
async function startBystanders(owner: { uid?: number; gid?: number }) {
  const script = "(read line <&3) & echo $!; exec sleep 600";
  const parent = spawn("/bin/sh", ["-c", `exec 3<&0; ${script}`], { ...owner, cwd: "/" });
  onTestFinished(() => void parent.kill());
  const zombie = Number(String(await once(parent.stdout, "data")));
  await until(async () => (await liveProcess(Number(parent.pid)))?.commandLine.startsWith("sleep"));
  parent.stdin.end();
  await until(async () => !(await liveProcess(zombie)));
  return { live: Number(parent.pid), zombie };
}

describe("the embedded server", { timeout }, () => {
  test("Ctrl-C or kill -9 of the command that started it does not take it from others", async () => {
    const home = await newHome();
    for (const signal of ["SIGINT", "SIGKILL"] as const) {
      const starter = startCommand(home);
      await starter.url;
      const member = await join(home);
      const pid = await serverPid(home);
      await starter.kill(signal, "group");
      expect(await query(member.url, "select 1 as n")).toEqual({ n: 1 });
      expect(await serverPid(home)).toBe(pid);
      await member.leave();
      expect(await isRunning(home)).toBe(false);
    }
  });

  test("a command starts it again after it is killed, with what was committed", async () => {
    const home = await newHome();
    const member = await join(home);
    await query(member.url, "create table kept as select 7 as n");
    await killServer(home);
    await until(() => member.notices.some((notice) => notice.includes("running again")));
    await (await join(home)).leave();
    expect(await query(member.url, "table kept")).toEqual({ n: 7 });

    await killServer(home);
    await member.leave();
    expect(await isRunning(home)).toBe(false);
    expect(await query((await join(home)).url, "table kept")).toEqual({ n: 7 });
  });

  test("a query that outlives a killed server does not hold up the next start", async ({ skip }) => {
    skip(process.platform !== "linux", "only Linux lists the processes of a killed server");
    const home = await newHome();
    const command = startCommand(home);
    const url = await command.url;
    const endless = query(url, "do $$ begin loop end loop; end $$").catch(() => "ended");
    await until(() => query(url, "select from pg_stat_activity where state = 'active' and query like 'do %'"));
    await command.kill();
    await killServer(home);
    await join(home);
    expect(await endless).toBe("ended");
  });

  test("it recovers when killed with its command, though its pid is now a zombie or another process", async () => {
    const home = await newHome();
    for (const [round, kind] of (["zombie", "live"] as const).entries()) {
      const command = startCommand(home);
      await query(await command.url, "create table if not exists kept (n int); insert into kept values (1)");
      await command.kill();
      await killServer(home);

      const data = await dataFolder(home);
      const { uid, gid } = await stat(data);
      const bystanders = await startBystanders(asRoot ? { uid, gid } : {});
      for (const file of [path.join(data, "postmaster.pid"), path.join(data, "../.s.PGSQL.5432.lock")]) {
        await writeFile(file, (await readFile(file, "utf8")).replace(/^\d+/, String(bystanders[kind])));
      }
      expect(await isRunning(home)).toBe(false);
      expect(await stopEmbeddedServer(home)).toBe("not running");

      const members = await Promise.all([join(home), join(home), join(home)]);
      expect(await query(members[0].url, "select count(*)::int as n from kept")).toEqual({ n: round + 1 });
      await Promise.all(members.map((member) => member.leave()));
      expect(await liveProcess(bystanders.live)).toBeDefined();
    }
  });

  test.for(["process", "group"] as const)("a first command's %s can be killed during initdb", async (target) => {
    const home = await newHome();
    const serverFolder = path.join(home, "embedded-server");
    const command = startCommand(home);
    await until(async () => {
      const files = await readdir(serverFolder, { recursive: true }).catch(() => []);
      return files.some((file) => /^initdb-.*pg_control$/.test(file));
    });
    await command.kill("SIGKILL", target);

    const member = await join(home);
    expect(await query(member.url, "select 1 as n")).toEqual({ n: 1 });
    await member.leave();
    expect(await readdir(serverFolder)).toEqual(["data"]);
  });

  test("it comes back when its socket has been deleted", async () => {
    const home = await newHome();
    const command = startCommand(home);
    await command.url;
    await command.kill();
    await rm(path.join(home, "embedded-server/.s.PGSQL.5432"));
    expect(await query((await join(home)).url, "select 1 as n")).toEqual({ n: 1 });
  });

  test("what stops it from starting is reported with the cause and a remedy", async () => {
    const home = await newHome();
    await (await join(home)).leave();
    const data = await dataFolder(home);
    const refusal = (cause: RegExp) =>
      expect(join(home)).rejects.toMatchObject({
        code: "database_unavailable",
        message: expect.stringMatching(cause),
        hint: expect.any(String),
      });

    await appendFile(path.join(data, "postgresql.conf"), "shared_buffers = plenty\n");
    await refusal(/did not start.*"shared_buffers": "plenty"/s);
    await writeFile(path.join(data, "PG_VERSION"), "16\n");
    await refusal(/made by PostgreSQL 16.*embeds PostgreSQL 17/);

    const record = path.join(home, "embedded-server.json");
    await rename(record, `${record}.aside`);
    await refusal(/embedded-server.json, which holds its password, is missing/);
    await writeFile(record, "{");
    await refusal(/is damaged/);
    await rename(`${record}.aside`, record);
  });
});
