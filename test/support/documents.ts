import { readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "./command.js";

/** The fenced blocks of one language in a page of the manual. */
export function codeBlocks(page, language) {
  const text = readFileSync(join(projectRoot, page), "utf8");
  return [...text.matchAll(new RegExp(`\`\`\`${language}\\n([\\s\\S]*?)\`\`\``, "g"))].map(([, code]) => code);
}

/** The `$ rowgate …` commands of a page's console blocks, each with the lines that it is shown to print. */
export function shownCommands(page) {
  return codeBlocks(page, "console")
    .flatMap((block) => block.split(/^\$ /m).slice(1))
    .map((entry) => {
      const [command, ...printed] = entry.trimEnd().split("\n");
      const args = [...command.matchAll(/'([^']*)'|(\S+)/g)].map(([, quoted, bare]) => quoted ?? bare);
      return { args: args.slice(args.indexOf("rowgate") + 1), printed };
    });
}
