import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { withFileHooks } from "../../src/plugins/file-hooks.js";
import { memoryType } from "../../src/repositories/memory/memory-type.js";
import { mountType } from "../../src/repositories/mount/mount-type.js";
import { saveEntry } from "../support/configuration.js";
import { useDatabase } from "../support/database.js";
import { chunksOf, describeRepositoryContract, pathsIn, signal } from "./contract.js";

const db = useDatabase();

const host = {
  openPlace: async () => ({ repository: await memoryType.open({ Name: randomUUID() }, host), folder: "/some/folder" }),
};
const open = (Mounts) => mountType.open(mountType.fields.parse({ Mounts }), host);
const started = (repository) => ({ repository, stop: async () => {} });
const whole = { "/": { FileObject: "A" }, "/other": { FileObject: "B" } };

describeRepositoryContract("mount", async () => started(await open(whole)));
describeRepositoryContract("hooked", async () =>
  started(withFileHooks(await open(whole), [{ beforeFile() {}, afterFile() {} }], {})),
);

test("the innermost mount has a path, and a read-only one or a folder above them takes no file", async () => {
  const tree = await open({
    "/a": { FileObject: "A" },
    "/a/b/c": { FileObject: "B", ReadOnly: true },
    "/z": { FileObject: "C" },
  });
  await tree.write("/a/b/file", chunksOf("x"), undefined, signal);
  expect([await pathsIn(tree, "/"), await pathsIn(tree, "/a/b"), await pathsIn(tree, "/a/b/c")]).toEqual([
    ["/a", "/z"],
    ["/a/b/c", "/a/b/file"],
    [],
  ]);
  for (const path of ["/a/b/c/file", "/a/b", "/ab/file"])
    await expect(tree.write(path, chunksOf("x"), undefined, signal)).rejects.toMatchObject({
      code: "repository_refused",
    });
  await expect(tree.rename("/a/b/file", "/z/file", signal)).rejects.toThrow("another mount");
});

test("a Mount is a FileObject, and cannot hold itself", async () => {
  await saveEntry(
    db,
    "FileObject",
    "Tree",
    '<FileObject Type="Mount"><Mounts><Mount Path="db" FileObject="Database"/></Mounts></FileObject>',
  );
  expect(await db.items("FileObject/List?FileObject=Tree")).toMatchObject([{ Path: "/db", Kind: "Folder" }]);
  await saveEntry(db.engine, "FileObject", "Tree", { Type: "Mount", Mounts: [{ Path: "/again", FileObject: "Tree" }] });
  await expect(db.call("FileObject/Test?FileObject=Tree")).rejects.toThrow("mounted inside itself");
});
