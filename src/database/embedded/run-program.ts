import { spawn } from "node:child_process";

export interface Account {
  uid: number;
  gid: number;
}

const inheritedVariables = /^(PATH|LD_LIBRARY_PATH|SystemRoot|SystemDrive|ComSpec|TEMP|TMP)$/i;

/** Only what a program needs to load: the user's PG*, locale and time zone settings must not shape the server. */
export function plainEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => inheritedVariables.test(name));
  return { ...Object.fromEntries(inherited), LC_ALL: "C", TZ: "UTC" };
}

/** Runs a program to its end, as `account` if given. One that cannot be launched has failed, with the reason as output. */
export function runProgram(
  program: string,
  parameters: string[],
  account?: Account,
): Promise<{ succeeded: boolean; output: string }> {
  return new Promise((resolve) => {
    const child = spawn(program, parameters, {
      ...account,
      cwd: "/",
      env: plainEnvironment(),
      stdio: ["ignore", "pipe", "pipe"],
      windowsHide: true,
    });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        output += text;
      });
    }
    child.on("error", (error) => resolve({ succeeded: false, output: error.message }));
    child.on("close", (code) => resolve({ succeeded: code === 0, output }));
  });
}
