import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { ftpType } from "../../src/repositories/ftp/ftp-type.js";
import { chunksOf, collect, describeRepositoryContract, pathsIn, signal, textOf } from "./contract.js";
import { startCuttingProxy } from "./cutting-proxy.js";
import { startScriptedServer } from "./ftp-scripted-server.js";
import { freePort, openFtp, startFtpServer } from "./ftp-server.js";
import { makeCertificate } from "./tls-certificates.js";

for (const security of ["None", "Explicit"] as const) {
  describeRepositoryContract(
    `FTP (${security})`,
    async () => {
      const tls = security === "None" ? undefined : await makeCertificate();
      const { settings, stop } = await startFtpServer(security, tls);
      return { repository: await openFtp({ ...settings, Tls: tls && { Fingerprint: tls.fingerprint } }), stop };
    },
    { keepsModified: false },
  );
}

async function started<Server extends { stop(): Promise<void> }>(starting: Promise<Server>): Promise<Server> {
  const server = await starting;
  onTestFinished(server.stop);
  return server;
}

async function open(settings: Record<string, unknown>) {
  const repository = await openFtp(settings);
  onTestFinished(() => repository.close());
  return repository;
}

describe("FTP settings", () => {
  test.each([
    ["ftp://a%40b:p%2Fw@host/in%20box", { Security: "None", User: "a@b", Password: "p/w", Root: "/in box" }],
    ["ftps://[::1]:991", { Security: "Implicit", Host: "::1", Port: 991, Root: "/" }],
    ["ftpes://host/100%", { Security: "Explicit", User: "anonymous", Root: "/100%" }],
  ])("are read from %s", (url, expected) => {
    expect(ftpType.fields.parse(ftpType.fromUrl?.(new URL(url)))).toMatchObject(expected);
  });

  test("ask for TLS unless told otherwise", () => {
    expect(ftpType.fields.parse({ Host: "host" }).Security).toBe("Explicit");
    expect(ftpType.fields.parse({ Host: "host", Security: "none" }).Security).toBe("None");
  });

  test.each([{ Host: "ftp://host" }, { Host: "host:21" }, { Security: "Maybe" }, { Password: "a\r\nb" }])(
    "refuse %j",
    (bad) => {
      expect(ftpType.fields.safeParse({ Host: "host", ...bad }).success).toBe(false);
    },
  );

  test("locate a file alike from any root", async () => {
    const [top, inner] = [await open({ Host: "Host" }), await open({ Host: "host", Port: 21, Root: "in/" })];
    expect(inner.locate("/a.csv")).toBe(top.locate("/in/a.csv"));
  });
});

describe("an FTP server that fails", () => {
  test("is reported as down", async () => {
    const repository = await open({ Host: "127.0.0.1", Port: await freePort() });
    await expect(pathsIn(repository, "/")).rejects.toMatchObject({
      code: "repository_unavailable",
      message: expect.stringContaining("ECONNREFUSED"),
    });
  });

  test("is reported as refusing the password, which the error does not repeat", async () => {
    const { settings } = await started(startFtpServer());
    const error = await pathsIn(await open({ ...settings, Password: "mistyped" }), "/").catch((each) => each);
    expect(error).toMatchObject({ code: "repository_refused", hint: "Check User and Password." });
    expect(error.message).not.toContain("mistyped");
  });

  test("is reported as lacking the root, which a write does not make", async () => {
    const repository = await open({ ...(await started(startFtpServer())).settings, Root: "/absent" });
    const missing = { code: "not_found", message: expect.stringContaining('no folder "/absent"') };
    await expect(pathsIn(repository, "/")).rejects.toMatchObject(missing);
    await expect(repository.write("/a.csv", chunksOf("a"), undefined, signal)).rejects.toMatchObject(missing);
  });

  test("is reconnected to after a cut link, and given up on when it stalls", async () => {
    const { settings, port, folder } = await started(startFtpServer());
    const proxy = await started(startCuttingProxy(port));
    await writeFile(join(folder, "a.csv"), "abc");
    const repository = await open({ ...settings, Port: proxy.port, Timeout: 1 });
    proxy.stallAfter(1);
    await expect(textOf(repository, "/a.csv")).rejects.toThrow("did not answer for 1 second");
    expect(await textOf(repository, "/a.csv")).toBe("abc");
    proxy.cut();
    expect(await textOf(repository, "/a.csv")).toBe("abc");
  });
});

describe("other makes of FTP server", () => {
  const openScripted = async (...args: Parameters<typeof startScriptedServer>) => {
    const { settings, commands } = await started(startScriptedServer(...args));
    return { repository: await open(settings), commands };
  };
  const facts = "Type=File;Size=3;Modify=20240102030405.25;";
  const modern = {
    FEAT: "211-Features\r\n MLST type*;size*;modify*;\r\n MFMT\r\n211 End",
    MLSD: { data: `type=cdir; .\r\n${facts}  a; b.csv\r\ntype=OS.unix=symlink;size=1; link\r\n${facts} ../up.csv\r\n` },
    "MLST / a; b.csv": `250-Facts\r\n ${facts} / a; b.csv\r\n250 End`,
  };

  test("MLSD gives exact times with no further question", async () => {
    const { repository, commands } = await openScripted(modern);
    const entry = { path: "/ a; b.csv", kind: "file", size: 3, modified: Date.UTC(2024, 0, 2, 3, 4, 5, 250) };
    expect(await collect(repository.list("/", signal))).toEqual([entry]);
    expect(await repository.stat(entry.path, signal)).toEqual(entry);
    expect(commands.join()).not.toContain("MDTM");
  });

  test("MFMT keeps a time", async () => {
    const { repository, commands } = await openScripted({ ...modern, STOR: { data: "" } });
    await repository.write("/new.csv", chunksOf(""), Date.UTC(2021, 2, 4, 5, 6, 7), signal);
    expect(commands).toContain("MFMT 20210304050607 /new.csv");
  });

  test("a Windows listing is read, and an unknown one is not taken for an empty folder", async () => {
    const windows = await openScripted({
      LIST: { data: "01-02-24  03:04AM       3 a.csv\r\n" },
      MDTM: "213 20240102030405",
    });
    expect(await collect(windows.repository.list("/", signal))).toMatchObject([
      { path: "/a.csv", size: 3, modified: Date.UTC(2024, 0, 2, 3, 4, 5) },
    ]);
    const unknown = await openScripted({ LIST: { data: "A.CSV;1 1/3 2-JAN-2024\r\n" } });
    await expect(pathsIn(unknown.repository, "/")).rejects.toThrow("unknown format");
  });

  test.each([{ data: "ab" }, { data: "abc", reply: "426 Cut" }])(
    "a download that ends as %j is an error",
    async (RETR) => {
      const { repository } = await openScripted({ ...modern, RETR });
      await expect(textOf(repository, "/ a; b.csv")).rejects.toMatchObject({ code: "repository_unavailable" });
    },
  );

  test("a delete that is not allowed does not pass for done", async () => {
    const { repository } = await openScripted(modern);
    await expect(repository.delete("/ a; b.csv", signal)).rejects.toMatchObject({ code: "repository_refused" });
  });

  test("calls share the one connection that a server allows", async () => {
    const { repository } = await openScripted(modern, 1);
    const listings = await Promise.all(Array.from({ length: 6 }, () => pathsIn(repository, "/")));
    expect(listings.flat()).toHaveLength(6);
  });
});
