import type { CalendarDate } from "./calendar.js";
import { monthNamed, weekdayNamed } from "./calendar-names.js";
import { longestDate, realDate, type WrittenDate } from "./written-date.js";
import { readTime, type WrittenTime } from "./written-time.js";

type Field =
  "year" | "month" | "name" | "day" | "weekday" | "hour" | "minute" | "second" | "fraction" | "half" | "zone";

interface Token {
  /** Absent for literal text. */
  readonly field?: Field;
  readonly text: string;
}

/** A value in the format's shape. `date` is undefined if the calendar has no such day. */
interface FormatMatch {
  readonly date: CalendarDate | undefined;
  readonly time: WrittenTime | undefined;
}

const fieldsByLetters: readonly (readonly [RegExp, Field])[] = [
  [/^(?:yy|yyyy)$/i, "year"],
  [/^MM?$/, "month"],
  [/^M{3,4}$/i, "name"],
  [/^dd?$/i, "day"],
  [/^(?:E{1,4}|d{3,4})$/i, "weekday"],
  [/^hh?$/i, "hour"],
  [/^mm?$/, "minute"],
  [/^ss?$/, "second"],
  [/^(?:S{1,9}|f{1,9})$/, "fraction"],
  [/^(?:a|A|tt)$/, "half"],
  [/^[XxZz]{1,3}$/, "zone"],
];

const dateFields: readonly (Field | undefined)[] = ["year", "month", "name", "day"];

/** A DateFormat setting, such as `dd/MM/yyyy` or `yyyyMMddHHmm`. */
export class DateFormat {
  readonly #whole: RegExp;
  readonly #dateAlone: RegExp;

  private constructor(tokens: readonly Token[]) {
    const isOfDate = ({ field }: Token) => dateFields.includes(field);
    this.#whole = expressionFor(tokens);
    this.#dateAlone = expressionFor(tokens.slice(tokens.findIndex(isOfDate), tokens.findLastIndex(isOfDate) + 1));
  }

  /** The format, or what is wrong with `pattern`, completing "the pattern …". */
  static compile(pattern: string): DateFormat | string {
    if (pattern.length > longestDate) return "is too long";
    const tokens: Token[] = [];
    for (const [text, quoted, letter] of pattern.trim().matchAll(/'([^']*)'|([A-Za-z])\2*|./gs)) {
      const field = fieldsByLetters.find(([letters]) => letters.test(text))?.[1];
      if (letter !== undefined && field === undefined && text !== "T") return `has the unknown part "${text}"`;
      tokens.push(field === undefined ? { text: quoted ?? text } : { field: fieldMeant(field, tokens), text });
    }
    const fields = tokens.flatMap(({ field }) => (field === undefined ? [] : [field === "name" ? "month" : field]));
    const order = fields.filter((field) => dateFields.includes(field)).join(" ");
    if (!["day month year", "month day year", "year month day"].includes(order)) {
      return "needs one day, month and year, in the order d M y, M d y or y M d";
    }
    return new Set(fields).size < fields.length ? "has the same part twice" : new DateFormat(tokens);
  }

  /** Reads a value that follows the whole pattern. */
  matchWhole(text: string): FormatMatch | undefined {
    const parts = text.length > longestDate ? undefined : this.#whole.exec(text.trim())?.groups;
    if (parts === undefined) return undefined;
    const weekday = parts.weekday === undefined ? undefined : weekdayNamed(parts.weekday);
    const date = dateOf(parts, { weekday, beforeChrist: false });
    if (parts.hour === undefined) return { date, time: undefined };
    const { hour, minute = "0", second = "0", fraction = "0", half = "", zone = "" } = parts;
    const time = readTime(`${hour}:${minute.padStart(2, "0")}:${second.padStart(2, "0")}.${fraction}${half}${zone}`);
    return time && { date, time };
  }

  /** Reads the date alone by the pattern, because one setting serves a file's dates and its timestamps. */
  matchDate(written: WrittenDate): FormatMatch | undefined {
    const parts = this.#dateAlone.exec(written.dateText)?.groups;
    return parts && { date: dateOf(parts, written), time: written.time };
  }
}

/** People write `dd/mm/yyyy` and `HH:MM:SS`, so what came before tells months from minutes. */
function fieldMeant(field: Field, earlier: readonly Token[]): Field {
  const previous = earlier.findLast((token) => token.field !== undefined)?.field;
  if (field === "minute" || field === "month") return previous === "hour" ? "minute" : "month";
  return field === "fraction" && previous === "minute" ? "second" : field;
}

function dateOf(
  { year = "", month, name, day }: Record<string, string | undefined>,
  context: Pick<WrittenDate, "weekday" | "beforeChrist">,
): CalendarDate | undefined {
  return realDate(context, year, name === undefined ? Number(month) : (monthNamed(name) ?? 0), Number(day));
}

function expressionFor(tokens: readonly Token[]): RegExp {
  const isDigits = (token: Token | undefined) =>
    ["year", "month", "day", "hour", "minute", "second", "fraction"].includes(token?.field ?? "");
  const parts = tokens.map((token, index) => {
    if (token.field === undefined) return token.text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replaceAll(" ", "\\s");
    const touchesDigits = isDigits(tokens[index - 1]) || isDigits(tokens[index + 1]);
    return `(?<${token.field}>${fieldExpression(token, touchesDigits)})`;
  });
  return new RegExp(`^${parts.join("")}$`, "iu");
}

/** Where no separator marks the end of a number, only its full width can. */
function fieldExpression({ field, text }: Token, touchesDigits: boolean): string {
  switch (field) {
    case "year":
      // From 1300 on, a year cannot be the MMdd of an ISO date: ddMMyyyy must not put 20111012 in the year 1012.
      if (text.length === 4 && touchesDigits) return "(?:1[3-9]|[2-9]\\d)\\d\\d";
      return text.length === 4 || touchesDigits ? `\\d{${text.length}}` : "\\d{4}|\\d\\d";
    case "name":
    case "weekday":
      return "\\p{L}{3,10}";
    case "fraction":
      return "\\d{1,9}";
    case "half":
      return "[ap]m";
    case "zone":
      return "Z|UTC|GMT|[+\\-][\\d:]{2,8}";
    default:
      return touchesDigits ? "\\d\\d" : "\\d\\d?";
  }
}
