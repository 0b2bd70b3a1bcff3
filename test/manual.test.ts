import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { referenceText } from "../scripts/write-reference.js";
import { builtInOperations } from "../src/built-in-operations.js";
import { createProgram } from "../src/cli/program.js";
import { projectRoot, rowgate } from "./support/command.js";
import { createDatabase } from "./support/database.js";
import { shownCommands } from "./support/documents.js";

const pages = readdirSync(join(projectRoot, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const manual = pages
  .filter((page) => page !== "docs/reference.md")
  .map((page) => readFileSync(join(projectRoot, page), "utf8"))
  .join("\n");

test.each(["docs/apply.md", "docs/queue.md", "docs/access.md"])("every command in %s runs as shown", async (page) => {
  const database = await createDatabase();
  onTestFinished(database.drop);
  for (const { args, printed } of shownCommands(page)) {
    const { code, stdout, stderr } = await rowgate(args, { database: database.url, cwd: projectRoot });
    expect(code, stderr).toBe(0);
    expect(stdout.split("\n")).toEqual(expect.arrayContaining(printed));
  }
});

test("every command and every built-in operation is in the manual", () => {
  const commands = createProgram().commands.map((command) => `rowgate ${command.name()}`);
  const operations = builtInOperations.filter(
    ({ name }) => !/^(Save|Insert|Update|Search|SmartSearch|Select|Create|Revoke)$/.test(name),
  );
  const names = operations.map(({ className, name }) => (className ? `${className}/${name}` : name));
  expect([...commands, ...names].filter((name) => !manual.includes(name))).toEqual([]);
});

test("the reference is what the declarations give now", () => {
  expect(readFileSync(join(projectRoot, "docs/reference.md"), "utf8"), "Run: npm run reference").toBe(referenceText());
});

test("every link within the manual leads to a page and a heading", () => {
  const anchorsOf = (path) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...pages, "README.md", "CONTRIBUTING.md"].flatMap((page) =>
    [...readFileSync(join(projectRoot, page), "utf8").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(
      ([link, file, anchor]) => {
        const path = file ? join(projectRoot, page, "..", file) : join(projectRoot, page);
        return existsSync(path) && (!anchor || anchorsOf(path).includes(anchor)) ? [] : [`${page}: ${link}`];
      },
    ),
  );
  expect(broken).toEqual([]);
});
