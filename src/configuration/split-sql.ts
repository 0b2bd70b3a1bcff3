/** One SQL statement whose `@Name`s have become `$1`, `$2` and so on. */
export interface SqlPart {
  readonly text: string;
  /** The name behind each `$n`. A name has a placeholder for each use, so that each can have a type of its own. */
  readonly names: readonly string[];
  /** Its words outside strings, quoted names and comments, in lower case. */
  readonly words: readonly string[];
}

const tokens = new RegExp(
  [
    /--[^\n]*|\/\*[\s\S]*?\*\//,
    /[eE]'(?:[^'\\]|\\[\s\S]|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"/,
    /\$(?<tag>[A-Za-z_]\w*|)\$[\s\S]*?\$\k<tag>\$/,
    /(?<![@<])@(?<name>[\p{L}_][\p{L}\d_]*)(?<nullTest>(?=\s+is\s+(?:not\s+)?null\b)\s)?/u,
    /(?<word>[\p{L}_][\p{L}\d_$]*)/u,
    /[\s\S]/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "giu",
);

/** Cuts stored SQL at its semicolons and finds its parameters, leaving strings, quoted names and comments alone. */
export function splitSql(sql: string): SqlPart[] {
  let part = { text: "", names: [] as string[], words: [] as string[] };
  const parts = [part];
  for (const { 0: token, groups } of sql.matchAll(tokens)) {
    if (token === ";") {
      part = { text: "", names: [], words: [] };
      parts.push(part);
    } else if (groups?.name) {
      // `$1 is null` gives PostgreSQL no type to infer.
      part.text += `$${part.names.push(groups.name)}${groups.nullTest ? "::text " : ""}`;
    } else {
      part.text += token;
      if (groups?.word) part.words.push(token.toLowerCase());
    }
  }
  return parts.filter(({ words }) => words.length > 0);
}
