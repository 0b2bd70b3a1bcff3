import { quoteValue, RowgateError } from "../errors.js";
import { type Comparison, isBlank, type Scalar, textOf } from "./call.js";
import { listNames, looseName, NameIndex, suggestNames } from "./names.js";
import { percentDecode, splitSignature } from "./parse-signature.js";

/** Literal text and `{Column}` placeholders. */
type TextPattern = readonly (string | { readonly column: string })[];

/** A pattern whose placeholders have become positions in a row. */
export type BoundPattern = readonly (string | number)[];

interface SignaturePattern {
  readonly className: string;
  readonly operation: string;
  readonly parameters: readonly {
    readonly name: string;
    readonly comparison: Comparison;
    readonly value: TextPattern;
  }[];
}

const braceTokens = /\{\{|\}\}|\{[^{}]*\}|[{}]/g;

export function parseTextPattern(text: string): TextPattern {
  const parts: (string | { column: string })[] = [];
  let literal = "";
  let end = 0;
  for (const { 0: token, index } of text.matchAll(braceTokens)) {
    literal += text.slice(end, index);
    end = index + token.length;
    if (token === "{{" || token === "}}") {
      literal += token[0];
    } else if (token.length <= 2) {
      throw new RowgateError("bad_signature", {
        message: `${quoteValue(text)} has a brace that belongs to no placeholder.`,
        hint: "Write a placeholder as {Column}, and a literal brace as {{ or }}.",
      });
    } else {
      parts.push(literal, { column: token.slice(1, -1).trim() });
      literal = "";
    }
  }
  return [...parts, literal + text.slice(end)].filter((part) => part !== "");
}

/** Parses a signature that has placeholders. It is filled afterwards, so that no value can change its shape. */
export function parseSignaturePattern(signature: string): SignaturePattern {
  const { className, operation, parameters } = splitSignature(signature, (query) =>
    splitOutsidePlaceholders(query, "&"),
  );
  const misplaced = [className, operation, ...parameters.map(({ name }) => name)].find((name) => /\{.*\}/.test(name));
  if (misplaced !== undefined) {
    throw new RowgateError("bad_signature", {
      message: `${quoteValue(misplaced)} has a placeholder where a name belongs.`,
      hint: "A placeholder can stand only in a value.",
    });
  }
  const searches = ["search", "listwhere"].includes(looseName(operation));
  return {
    className,
    operation,
    parameters: parameters.flatMap(({ name, comparison, encodedValue }) => {
      const isList = searches && looseName(name) === "id" && !encodedValue.startsWith("[");
      return (isList ? splitOutsidePlaceholders(encodedValue, ",") : [encodedValue]).map((item) => ({
        name,
        comparison,
        value: parseTextPattern(item).map((part) => (typeof part === "string" ? percentDecode(part) : part)),
      }));
    }),
  };
}

function splitOutsidePlaceholders(text: string, separator: string): string[] {
  const masked = text.replace(braceTokens, (token) => " ".repeat(token.length));
  let start = 0;
  return masked.split(separator).map(({ length }) => {
    start += length + 1;
    return text.slice(start - length - 1, start - 1);
  });
}

/** A placeholder cannot hold a brace, so it names the column `Size {cm}` as `Size cm`. */
export function placeholderName(column: string): string {
  return column.replace(/[{}]/g, "").trim();
}

/** Ties placeholders to `columns`. `rowsName` says whose columns they are, such as a file's name. */
export function patternBinder(columns: readonly string[], rowsName: string): (pattern: TextPattern) => BoundPattern {
  const positions = new NameIndex(columns.map((name, position) => [name, position] as const));
  const findBraced = (name: string): number | undefined => {
    const [only, rival] = columns.filter((column) => looseName(placeholderName(column)) === looseName(name));
    return only === undefined || rival !== undefined ? undefined : columns.indexOf(only);
  };
  return (pattern) =>
    pattern.map((part) => {
      if (typeof part === "string") return part;
      const position = positions.find(part.column) ?? findBraced(part.column);
      if (position !== undefined) return position;
      throw new RowgateError("unknown_placeholder", {
        message: `{${part.column}} names no column of ${rowsName} (it has ${listNames(columns)}).`,
        hint: suggestNames(part.column, columns),
      });
    });
}

/** A placeholder that is the whole value gives its cell as it is. Inside other text, NULL is empty. */
export function fillPattern(pattern: BoundPattern, cellAt: (position: number) => Scalar): Scalar {
  const [first] = pattern;
  if (pattern.length === 1) return typeof first === "number" ? cellAt(first) : first;
  let text = "";
  let present = false;
  let absent = false;
  for (const part of pattern) {
    const cell = typeof part === "string" ? part : cellAt(part);
    if (typeof cell === "object" && cell?.kind === "error") return cell;
    if (cell === undefined) absent = true;
    else if (typeof part === "number") present = true;
    text += textOf(cell) ?? "";
  }
  return absent && !present ? undefined : text;
}

/** Like `fillPattern`, but blank when every cell is, and with no space left over from a cell that is blank. */
export function fillAroundBlanks(pattern: BoundPattern, cellAt: (position: number) => Scalar): Scalar {
  const filled = fillPattern(pattern, cellAt);
  const isBlankCell = (part: string | number): boolean => typeof part === "number" && isBlank(cellAt(part));
  if (typeof filled !== "string" || !pattern.some(isBlankCell)) return filled;
  if (pattern.every((part) => typeof part === "string" || isBlankCell(part))) return "";
  const join = (text: string, part: string | number): string =>
    typeof part === "number"
      ? text + (textOf(cellAt(part)) ?? "")
      : text + (text.endsWith(" ") ? part.trimStart() : part);
  return pattern.reduce<string>(join, "").trim();
}
