import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { folderWith, startRowgate } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { lines, useDatabase } from "../support/database.js";
import { eventually } from "../support/serve.js";

const secret = "a secret that is long enough for the tests";
const db = useDatabase({ secret });
const run = promisify(execFile);

const parts = (prefix, count) =>
  lines("code,size", ...Array.from({ length: count }, (_, index) => `${prefix}${index},${index === 1 ? "big" : 1}`));

test("OpenSSH's sftp and scp upload to rowgate serve, and fetch the report; a killed one imports nothing", async () => {
  const cwd = folderWith({ "a.csv": parts("a", 50_000), "b.csv": parts("b", 3), "c.csv": parts("c", 3) });
  await run("ssh-keygen", ["-q", "-t", "rsa", "-b", "2048", "-N", "", "-f", "key"], { cwd });
  await db.sql("create table part (part_id serial primary key, code text unique, size int)");
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Parts&Class=Part&Key=code");
  await saveEntry(db.engine, "SftpAccount", "acme", {
    PublicKeys: readFileSync(join(cwd, "key.pub"), "utf8"),
    Template: "Parts",
  });
  const { seen } = startRowgate(["serve", "--port", "0", "--sftp-port", "0"], {
    database: db.url,
    env: { ROWGATE_SECRET: secret },
  });
  await eventually(() => expect(seen.stdout).toContain("ssh-rsa SHA256:"));
  const [, port] = /SFTP inbox is on \S+ port (\d+)/.exec(seen.stdout);
  const options = [
    "-F",
    "none",
    "-P",
    port,
    "-i",
    "key",
    "-oIdentitiesOnly=yes",
    "-oBatchMode=yes",
    "-oUserKnownHostsFile=known",
    "-oStrictHostKeyChecking=accept-new",
  ];
  const sftpArguments = (commands, ...flags) => {
    writeFileSync(join(cwd, "batch"), commands);
    return [...options, ...flags, "-b", "batch", "acme@127.0.0.1"];
  };
  const sftp = (commands) => run("sftp", sftpArguments(commands), { cwd });

  const slow = spawn("sftp", sftpArguments("put a.csv /in/killed.csv", "-l", "100"), { cwd, stdio: "ignore" });
  onTestFinished(() => void slow.kill("SIGKILL"));
  const uploading =
    "select count(*) from pg_stat_activity where datname = current_database() and state = 'idle in transaction' and query like '%attachment_block%'";
  await eventually(async () => expect(await db.column(uploading)).toEqual(["1"]));
  slow.kill("SIGKILL");
  await once(slow, "close");

  await sftp("cd in\nput -p a.csv\nput b.csv b.part\nrename b.part b.csv\n");
  await run("scp", [...options, "c.csv", "acme@127.0.0.1:/in/"], { cwd });
  await eventually(async () => expect((await sftp("ls -l out")).stdout.match(/report\.json/g)).toHaveLength(3));
  await sftp("get out/a.1.report.json");
  await run("scp", [...options, "acme@127.0.0.1:/out/a.1.failed.csv", "."], { cwd });
  expect(JSON.parse(readFileSync(join(cwd, "a.1.report.json"), "utf8"))).toMatchObject({
    Status: "Complete",
    Created: 49_999,
    Failed: 1,
  });
  expect(readFileSync(join(cwd, "a.1.failed.csv"), "utf8")).toContain("a1,big");
  expect(await db.column("select import_file from rowgate.import_file order by 1")).toEqual([
    "a.csv",
    "b.csv",
    "c.csv",
  ]);
  await expect(sftp("put b.csv /out/")).rejects.toThrow("Permission denied");
  const [, fingerprint] = (await run("ssh-keygen", ["-l", "-f", "known"], { cwd })).stdout.split(" ");
  expect(seen.stdout).toContain(fingerprint);
});
