import { readFileSync } from "node:fs";
import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { parseByteSize } from "../values/byte-size.js";

/** One for each `Source` setting of a template. They are listed here so that `--help` loads nothing else. */
export const sourceFlags = {
  "--format <name>": "csv, xlsx, xls, xlsb, ods, xml or a plug-in's",
  "--sheet <name>": "the worksheet to read",
  "--header-row <line>": "the header's line, or 0 for none",
  "--columns <a,b>": "names for the columns of a file with no header",
  "--widths <n,n>": "the column widths of fixed-width text",
  "--delimiter <character>": "such as ; or tab",
  "--encoding <name>": "such as windows-1252",
  "--date-format <pattern>": "such as dd/MM/yyyy",
  "--decimal <mark>": "the decimal mark: . or ,",
  "--time-zone <zone>": "of times that have no offset, such as Europe/Berlin",
  "--record-path <path>": "the XML element of a record, such as Export/People/Person",
  "--null-values <a,b>": "values that mean a blank, such as N/A",
};

function withSourceFlags(command: Command): Command {
  command.optionsGroup("How the file is read (each is detected when absent):");
  for (const [flag, description] of Object.entries(sourceFlags)) command.option(flag, description);
  return command.optionsGroup("Options:");
}

function positiveInteger(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number above 0.");
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("It must be a number from 0 to 65535.");
}

function byteSize(text: string): number {
  const bytes = parseByteSize(text);
  if (bytes) return bytes;
  throw new InvalidArgumentError("It must be a size such as 500MB or 2GiB.");
}

function addParameter(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name) return { ...earlier, [name]: value };
  throw new InvalidArgumentError("It must be Name=Value.");
}

/** Each command's code is loaded only when it runs. */
export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  const program = new Command("rowgate")
    .description("Import CSV, Excel and XML files into PostgreSQL, with an account of every row.")
    .version(version)
    .option("--database <url>", "a PostgreSQL 15 or later (default: DATABASE_URL, else the embedded server)")
    .option("--config <file>", "settings and plug-ins (default: rowgate.config.js)")
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError("Add --help to see how it is used.")
    .addHelpText("after", "\nExit codes: 0 all well, 1 failed, 2 wrong usage, 3 finished with failed rows.")
    .exitOverride();
  addImport(program);
  addInspect(program);
  addCall(program);
  addApply(program);
  addUndo(program);
  addWatch(program);
  addToken(program);
  addInstall(program);
  addServe(program);
  addWork(program);
  addDb(program);
  return program;
}

function addImport(program: Command): void {
  withSourceFlags(
    program
      .command("import")
      .description("import files into a table, and report on every row")
      .argument("<file...>")
      .option("--class <name>", "the table (default: the file's name)")
      .option("--key <a,b>", "the columns that identify a record, so that it is updated and not added again")
      .option("--template <name|file>", "a stored template, or a YAML or JSON file")
      .option("--create", "make the table from the file if it is missing")
      .option("--dry-run", "show what would happen, and change nothing")
      .option("--operation <name>", "what each row calls (default: Save)")
      .option("--subscriber <name>", "whose SubscriberIDs the file has")
      .option("--limit <n>", "try only the first rows", positiveInteger)
      .option("--rate <n>", "the most rows a second", Number)
      .option("--password <text>", "for a zip file")
      .option("--param <name=value>", "a value for an xsl:param of the template's stylesheet; repeatable", addParameter)
      .option("--json", "print each report as a line of JSON"),
  ).action(async (files, _flags, command) =>
    (await import("./import-command.js")).importCommand(files, command.optsWithGlobals()),
  );
}

function addInspect(program: Command): void {
  withSourceFlags(
    program
      .command("inspect")
      .description("show how a file would be read, and write a starting template; needs no database without --class")
      .argument("<file>")
      .option("--class <name>", "match the columns to this table")
      .option("--key <a,b>", "the columns that identify a record")
      .addOption(
        new Option("--write-template <file>", "write a new YAML or JSON template for such files").conflicts("template"),
      )
      .option("--template <file>", "take the Source settings from a YAML or JSON template")
      .option("--json", "print JSON"),
  ).action(async (file, _flags, command) =>
    (await import("./inspect-command.js")).inspectCommand(file, command.optsWithGlobals()),
  );
}

function addCall(program: Command): void {
  program
    .command("call")
    .description("run a method signature, such as 'Contact/Search?State=MA'")
    .argument("<signature>")
    .addOption(
      new Option("--output <format>", "(default: table on a terminal, else json)").choices([
        "table",
        "json",
        "csv",
        "xml",
        "excel",
        "html",
      ]),
    )
    .option("--json", "the same as --output json")
    .option("--file <path>", "a file for an operation that takes one, such as ImportFile/Create")
    .action(async (signature, _flags, command) =>
      (await import("./call-command.js")).callCommand(signature, command.optsWithGlobals()),
    );
}

function addApply(program: Command): void {
  program
    .command("apply")
    .description("call a signature for each row of a query")
    .argument("<query>", "such as 'Contact/Search?State=MA'")
    .argument("<signature>", "such as 'Contact/Save?ID={ID}&State=NH'")
    .option("--audit", "keep an audit row for every row, and not only for failures, so that it can be undone")
    .option("--dry-run", "show what would happen, and change nothing")
    .option("--limit <n>", "try only the first rows", positiveInteger)
    .option("--rate <n>", "the most rows a second", Number)
    .option("--json", "print the report as JSON")
    .action(async (query, signature, _flags, command) =>
      (await import("./apply-command.js")).applyCommand(query, signature, command.optsWithGlobals()),
    );
}

function addUndo(program: Command): void {
  program
    .command("undo")
    .description("take back what an import or an audited apply wrote")
    .argument("<id>", "its ImportFileID", positiveInteger)
    .option("--dry-run", "show what would happen, and change nothing")
    .option("--json", "print the report as JSON")
    .action(async (id, _flags, command) =>
      (await import("./undo-command.js")).undoCommand(id, command.optsWithGlobals()),
    );
}

function addWatch(program: Command): void {
  program
    .command("watch")
    .description("take each file that settles in a folder, and import it")
    .argument("<source>", "a folder, a URL such as sftp://user@host/in, or a stored FileObject")
    .requiredOption("--template <name|file>", "a stored template, or a YAML or JSON file")
    .option("--once", "take what is there, and stop")
    .option("--interval <seconds>", "between looks (default: 5)", Number)
    .option("--path <folder>", "within the source (default: /)")
    .option("--pattern <names>", "such as '*.csv' (default: all)")
    .option("--depth <levels>", "of folders to look into (default: 0)", Number)
    .option("--settle <seconds>", "for which a file must stay unchanged (default: 5)", Number)
    .option("--done-file <name>", "take a file once this is beside it, such as '{Name}.done'")
    .option("--keep", "leave the originals, which are otherwise deleted once they are stored")
    .option("--move-to <place>", "write a further copy there, and delete the original")
    .option("--transfer-to <place>", "write a further copy there, and leave the original")
    .option("--if-exists <policy>", "for that copy: Rename (default), Overwrite, Skip or Fail")
    .option("--duplicates <policy>", "Last (default), Any or Allow")
    .option("--json", "print each report as a line of JSON")
    .action(async (source, _flags, command) =>
      (await import("./watch-command.js")).watchCommand(source, command.optsWithGlobals()),
    );
}

function addToken(program: Command): void {
  program
    .command("token")
    .description("make or revoke a token for HTTP calls")
    .addArgument(new Argument("<action>").choices(["create", "revoke"]))
    .argument("<name>")
    .option(
      "--allow <pattern>",
      "such as 'Contact/*' or '*/Search'; repeatable (default: an administrator)",
      (pattern: string, earlier: string[] = []) => [...earlier, pattern],
    )
    .option("--object <class>", "with --object-id, the record that it stands for, whose inbox it can read")
    .option("--object-id <id>")
    .option("--json", "print JSON")
    .action(async (action, name, _flags, command) =>
      (await import("./token-command.js")).tokenCommand(action, name, command.optsWithGlobals()),
    );
}

function addInstall(program: Command): void {
  program
    .command("install")
    .description("install a package, or a template with its stylesheet and schema")
    .argument("<package|file>", "a package's name, folder or Setup file, or a template's YAML or JSON file")
    .option("--json", "print the report as JSON")
    .action(async (source, _flags, command) =>
      (await import("./install-command.js")).installCommand(source, command.optsWithGlobals()),
    );
}

function addServe(program: Command): void {
  program
    .command("serve")
    .description("answer calls over HTTP, and run a worker")
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .option("--port <n>", "0 takes any free port", portNumber, 4180)
    .option("--sftp-port <n>", "also take uploads from SftpAccounts on this port", portNumber)
    .option("--sftp-host <address>", "the address for that (default: --host)")
    .option("--base-path <path>", "what every URL starts with, such as /rowgate")
    .option("--max-upload <size>", "the largest file, such as 500MB (default: 2GiB)", byteSize)
    .option("--concurrency <n>", "how many runs and calls to work on at a time (default: 4)", positiveInteger)
    .action(async (_flags, command) => (await import("./serve-command.js")).serveCommand(command.optsWithGlobals()));
}

function addWork(program: Command): void {
  program
    .command("work")
    .description("work on queued runs, and finish those that were cut off")
    .option("--until-idle", "stop when there is nothing left to do")
    .option("--concurrency <n>", "how many runs and calls to work on at a time (default: 4)", positiveInteger)
    .option("--json", "print each report as a line of JSON")
    .action(async (_flags, command) => (await import("./work-command.js")).workCommand(command.optsWithGlobals()));
}

function addDb(program: Command): void {
  program
    .command("db")
    .description("print the database's URL, or start or stop the embedded server")
    .addArgument(new Argument("<action>").choices(["url", "start", "stop"]))
    .action(async (action, _flags, command) =>
      (await import("./db-command.js")).dbCommand(action, command.optsWithGlobals()),
    );
}
