import { execFileSync } from "node:child_process";
import { mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import type { Repository } from "../../src/repositories/repository.js";
import { chunksOf, entryAt, pathsIn, signal, textOf } from "./contract.js";

/** What a back end promises when a real disk is behind it. `open` roots it at a folder of this machine. */
export function describeLinksAndOddFiles(name: string, open: (root: string) => Promise<Repository>): void {
  describe.skipIf(process.platform === "win32")(`links and odd files in the ${name} repository`, () => {
    let scratch: string;
    let root: string;
    let outside: string;
    let repository: Repository;
    const refused = { code: "repository_refused" };

    beforeEach(async () => {
      scratch = await mkdtemp(join(tmpdir(), "rowgate-links-"));
      [root, outside] = [join(scratch, "root"), join(scratch, "root-sibling")];
      await Promise.all([mkdir(join(root, "in"), { recursive: true }), mkdir(outside)]);
      await Promise.all([writeFile(join(root, "in/a.csv"), "inside"), writeFile(join(outside, "b.csv"), "outside")]);
      repository = await open(root);
    });
    afterEach(async () => {
      await repository.close();
      await rm(scratch, { recursive: true });
    });

    test("a link that leads out is not listed, read or written through", async () => {
      await symlink(outside, join(root, "folder"));
      await symlink("../root-sibling/b.csv", join(root, "file"));
      await symlink(join(outside, "new.csv"), join(root, "dangling"));
      await symlink("loop", join(root, "loop"));
      expect(await pathsIn(repository, "/")).toEqual(["/in"]);
      await expect(pathsIn(repository, "/folder")).rejects.toMatchObject(refused);
      for (const path of ["/file", "/dangling", "/loop", "/folder/b.csv", "/folder/new/c.csv"]) {
        await expect(textOf(repository, path)).rejects.toMatchObject(refused);
        await expect(repository.write(path, chunksOf("x"), undefined, signal)).rejects.toMatchObject(refused);
      }
      await expect(repository.rename("/in/a.csv", "/folder/a.csv", signal)).rejects.toMatchObject(refused);
      await expect(repository.rename("/folder/b.csv", "/b.csv", signal)).rejects.toMatchObject(refused);
      await expect(repository.delete("/folder/b.csv", signal)).rejects.toMatchObject(refused);
      expect(await readdir(outside)).toEqual(["b.csv"]);
      expect(await readFile(join(outside, "b.csv"), "utf8")).toBe("outside");
    });

    test("a link that stays inside works, and deleting it leaves its target", async () => {
      await symlink("in", join(root, "folder"));
      await symlink(join(root, "in/a.csv"), join(root, "file"));
      expect(await pathsIn(repository, "/")).toEqual(["/file", "/folder", "/in"]);
      expect(await entryAt(repository, "/file")).toMatchObject({ path: "/file", kind: "file", size: 6 });
      await repository.write("/folder/c.csv", chunksOf("x"), undefined, signal);
      await repository.delete("/file", signal);
      expect(await pathsIn(repository, "/folder")).toEqual(["/folder/a.csv", "/folder/c.csv"]);
    });

    test("the root may itself be a link", async () => {
      await symlink(root, join(scratch, "alias"));
      await repository.close();
      repository = await open(join(scratch, "alias"));
      expect(await textOf(repository, "/in/a.csv")).toBe("inside");
    });

    test("a pipe is not listed, and is never waited on", async () => {
      execFileSync("mkfifo", [join(root, "pipe.csv")]);
      expect(await pathsIn(repository, "/")).toEqual(["/in"]);
      await expect(textOf(repository, "/pipe.csv")).rejects.toMatchObject({ code: "not_found" });
      await expect(repository.write("/pipe.csv", chunksOf("x"), undefined, signal)).rejects.toMatchObject(refused);
    });

    test.runIf(process.platform === "linux")("odd names do not break a listing", async () => {
      await writeFile(Buffer.concat([Buffer.from(`${root}/in/`), Buffer.from("café.csv", "latin1")]), "x");
      await writeFile(join(root, "in/line\nbreak.csv"), "x");
      expect(await pathsIn(repository, "/in")).toEqual(["/in/a.csv", expect.stringMatching(/^\/in\/caf.\.csv$/)]);
    });

    test("a file is not taken for a folder, nor a folder for a file", async () => {
      await expect(pathsIn(repository, "/in/a.csv")).rejects.toMatchObject({ code: "not_found" });
      await expect(textOf(repository, "/in")).rejects.toMatchObject({ code: "not_found" });
      await expect(repository.write("/in", chunksOf("x"), undefined, signal)).rejects.toMatchObject(refused);
      await expect(repository.rename("/in/a.csv", "/in", signal)).rejects.toMatchObject(refused);
      await expect(repository.delete("/in", signal)).rejects.toMatchObject(refused);
    });

    test("a missing root is an error, and is not made", async () => {
      await repository.close();
      repository = await open(join(scratch, "absent"));
      const missing = { code: "not_found", message: expect.stringMatching(/no folder .*absent/) };
      await expect(pathsIn(repository, "/")).rejects.toMatchObject(missing);
      await expect(repository.write("/a.csv", chunksOf("x"), undefined, signal)).rejects.toMatchObject(missing);
    });
  });
}
