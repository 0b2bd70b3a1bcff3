import { resolve } from "node:path";
import { z } from "zod";
import { quoteValue, RowgateError } from "../errors.js";
import type { Plugin } from "../plugins/plugin.js";
import { suggestNames } from "../signatures/names.js";

export interface EngineOptions {
  /** A PostgreSQL URL. `DATABASE_URL` when absent, and failing that the embedded server. */
  database?: string | undefined;
  /** The embedded server's folder. `ROWGATE_HOME` when absent, and failing that `./.rowgate`. */
  home?: string | undefined;
  /** The schemas whose tables are classes. `["public"]` when absent. */
  schemas?: readonly string[] | undefined;
  /** The only tables that are classes. All when absent. */
  classes?: readonly string[] | undefined;
  /** The master key of stored secrets. `ROWGATE_SECRET` when absent. */
  secret?: string | undefined;
  plugins?: readonly Plugin[] | undefined;
  /** Where vendors reach `rowgate serve`, with any base path. `ROWGATE_PUBLIC_URL` when absent. */
  publicUrl?: string | undefined;
  /** Folders that hold packages of your own. */
  packageFolders?: readonly string[] | undefined;
  /** How long a stylesheet or a schema may take over a document, or over a batch of records. 60 when absent. */
  transformSeconds?: number | undefined;
  /** Workers drop the audit rows and stored files of runs that ended longer ago. Kept for ever when absent. */
  keepDays?: number | undefined;
  /** The most rows in one transaction. 3,000 when absent. */
  chunkRows?: number | undefined;
  /** The most connections for quick calls, and again for uploads and runs that are waited for. 10 when absent. */
  maxConnections?: number | undefined;
  /** Told what belongs to no one call. Standard error when absent. */
  log?: ((message: string) => void) | undefined;
}

export const optionsSchema = z.strictObject({
  database: z.string().optional(),
  home: z.string().optional(),
  schemas: z.array(z.string()).min(1).default(["public"]),
  classes: z.array(z.string()).optional(),
  secret: z.string().optional(),
  plugins: z.array(z.unknown()).default([]),
  publicUrl: z.url({ protocol: /^https?$/ }).optional(),
  packageFolders: z.array(z.string()).default([]),
  transformSeconds: z.number().positive().default(60),
  keepDays: z.number().min(0).max(36_500).optional(),
  chunkRows: z.int().min(1).max(50_000).default(3000),
  maxConnections: z.int().min(4).default(10),
  log: z.custom<(message: string) => void>((value) => typeof value === "function").optional(),
});

export type ResolvedOptions = z.output<typeof optionsSchema> & { home: string; log(message: string): void };

/** Checks the options and fills in their defaults, from the environment where it has them. */
export function resolveOptions(options: EngineOptions): ResolvedOptions {
  const parsed = optionsSchema.safeParse(options);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    const unknown = issue?.code === "unrecognized_keys" ? issue.keys[0] : undefined;
    throw new RowgateError("bad_configuration", {
      message: unknown
        ? `There is no setting ${quoteValue(unknown)}.`
        : `The setting ${issue?.path.join(".")} is wrong: ${issue?.message}.`,
      hint: unknown && suggestNames(unknown, Object.keys(optionsSchema.shape)),
    });
  }
  const { database, home, log = (message) => process.stderr.write(`${message}\n`) } = parsed.data;
  return {
    ...parsed.data,
    database: database || process.env.DATABASE_URL || undefined,
    publicUrl: parsed.data.publicUrl || process.env.ROWGATE_PUBLIC_URL || undefined,
    home: resolve(home || process.env.ROWGATE_HOME || ".rowgate"),
    log,
  };
}
