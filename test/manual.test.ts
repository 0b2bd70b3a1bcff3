import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { builtInOperations } from "../src/built-in-operations.js";
import { createProgram } from "../src/cli/program.js";
import { projectRoot, rowgate } from "./support/command.js";
import { createDatabase } from "./support/database.js";
import { shownCommands } from "./support/documents.js";

const pages = readdirSync(join(projectRoot, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const manual = pages.map((page) => readFileSync(join(projectRoot, page), "utf8")).join("\n");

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
