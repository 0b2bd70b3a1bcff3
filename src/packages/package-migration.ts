import { createHash } from "node:crypto";
import { z } from "zod";
import { lockForTransaction } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { bindParameters } from "../dispatch/bind-parameters.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import type { Outcome } from "../dispatch/outcome.js";
import { quoteValue, RowgateError } from "../errors.js";

const migrationParameters = z.object({ PackageMigration: z.string().min(1), Sql: z.string().min(1) });

/** Runs a package's SQL once. It is known by its name within the package, and may never change. */
async function runMigration(
  { PackageMigration: name, Sql }: z.output<typeof migrationParameters>,
  context: CallContext,
): Promise<Outcome> {
  const { session } = context;
  const owner = context.packageName;
  if (owner === undefined) {
    throw new RowgateError("not_allowed", {
      message: "Only a package can run a migration.",
      hint: "Install it with rowgate install.",
    });
  }
  await lockForTransaction(session, "classKeys", "PackageMigration");
  const sha256 = createHash("sha256").update(Sql.replace(/\r\n/g, "\n").trim()).digest("hex");
  const outcome = { object: "PackageMigration", objectId: JSON.stringify([owner, name]) };
  const [earlier] = await session.query<{ sha256: string }>(
    "select sha256 from rowgate.package_migration where package = $1 and package_migration = $2",
    [owner, name],
  );
  if (earlier?.sha256 === sha256) return { ...outcome, status: "Unchanged" };
  if (earlier) {
    throw new RowgateError("record_refused", {
      message: `The migration ${quoteValue(name)} has changed since it was run.`,
      hint: "Put the change in a further migration.",
    });
  }
  await session.query(
    "insert into rowgate.package_migration (package, package_migration, sha256) values ($1, $2, $3)",
    [owner, name, sha256],
  );
  await runScript(session, Sql);
  forgetSchema(context);
  return { ...outcome, status: "Created" };
}

/** Inside a function, a stray COMMIT in the script is an error, and cannot end the package's transaction. */
async function runScript(session: Session, sql: string): Promise<void> {
  await session.query("select rowgate.run_script($1)", [sql]);
}

export const packageMigration: Operation = {
  className: "PackageMigration",
  name: "Save",
  summary: "Run a package's SQL, once.",
  effects: "database",
  parameterNames: Object.keys(migrationParameters.shape),
  async prepare(shape) {
    const parse = bindParameters("PackageMigration/Save", migrationParameters, shape);
    const runOne = (values: Parameters<typeof parse>[0], context: CallContext): Promise<Outcome> =>
      runMigration(parse(values), context);
    return { run: runOne, runOne };
  },
};
