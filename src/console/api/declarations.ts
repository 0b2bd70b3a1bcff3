import { get } from "./call.js";

interface Schema {
  readonly type?: string | readonly string[];
  readonly format?: string;
  readonly enum?: readonly unknown[];
  readonly default?: unknown;
  readonly description?: string;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

interface PathItem {
  readonly post?: { summary: string; requestBody?: { content: Record<string, { schema: Schema } | undefined> } };
}

export interface DeclaredField {
  readonly name: string;
  readonly isRequired: boolean;
  readonly hint: string;
  readonly choices: readonly string[];
}

export interface Declaration {
  readonly className: string;
  readonly operation: string;
  readonly summary: string;
  readonly fields: readonly DeclaredField[];
}

/** The operations that the caller may call which change something and take no file, as they declare themselves. */
export async function readDeclarations(signal: AbortSignal): Promise<Declaration[]> {
  const { paths } = await get<{ paths: Record<string, PathItem> }>("openapi.json", {}, { signal });
  return Object.entries(paths).flatMap(([path, { post }]) => {
    const [, className = "", operation = "", deferred] = path.split("/").map(decodeURIComponent);
    const body = post?.requestBody?.content["application/json"]?.schema;
    if (!post || !body || deferred) return [];
    const fields = Object.entries(body.properties ?? {}).map(([name, schema]) =>
      fieldOf(name, schema, body.required?.includes(name) ?? false),
    );
    return [{ className, operation, summary: post.summary, fields }];
  });
}

function fieldOf(name: string, schema: Schema, isRequired: boolean): DeclaredField {
  const [type] = [schema.type].flat();
  const kind = schema.format ?? (type === "string" ? undefined : type);
  const fallback = schema.default === undefined ? "" : `${schema.default} when absent.`;
  return {
    name,
    isRequired,
    hint: [schema.description ?? (kind && `Type: ${kind}.`), fallback].filter(Boolean).join(" "),
    choices: type === "boolean" ? ["true", "false"] : (schema.enum ?? []).filter((each) => each !== null).map(String),
  };
}
