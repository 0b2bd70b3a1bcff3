import { withoutTrailingZeros } from "../numbers/written-number.js";
import { ValueError } from "../value-error.js";
import { twoDigits } from "./calendar.js";

export interface WrittenTime {
  /** Since midnight, up to and including 24:00:00. */
  readonly seconds: number;
  /** The digits after the seconds, without trailing zeros. */
  readonly fraction: string;
  /** Seconds east of UTC. */
  readonly offset: number | undefined;
}

const clock = /^(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,30}))?)?)?(?:\s?([ap])\.?\s?m\.?)?\s?([zug+\-−].{0,14})?$/i;
const compactClock = /^(\d\d)(\d\d)(\d\d)(?:[.,](\d{1,30}))?()([z+-].{0,8})?$/i;
const offsetParts = /^(?:utc|gmt)?([+\-−])(?:(\d\d?)(?::(\d\d)(?::(\d\d))?)?|(\d\d)(\d\d))$/i;

/** Reads `14:30`, `2:30:15.5 PM`, `2pm` or `14:30:00+01:00`. */
export function readTime(text: string): WrittenTime | undefined {
  return timeOf(clock.exec(text));
}

/** Reads `143000` or `143000Z`, which are times only where they follow a date. */
export function readCompactTime(text: string): WrittenTime | undefined {
  return timeOf(compactClock.exec(text));
}

function timeOf(match: RegExpExecArray | null): WrittenTime | undefined {
  if (!match) return undefined;
  const [, hours, minutes, wholeSeconds, digits = "", meridiem, zone] = match;
  if (minutes === undefined && !meridiem) return undefined;
  let hour = Number(hours);
  if (meridiem) {
    const isAfternoon = meridiem === "p" || meridiem === "P";
    if (hour > 12 || (hour === 0 && isAfternoon)) return undefined;
    hour = (hour % 12) + (isAfternoon ? 12 : 0);
  }
  const minute = Number(minutes ?? 0);
  const second = Number(wholeSeconds ?? 0);
  const fraction = withoutTrailingZeros(digits);
  if (minute > 59 || second > 59 || hour > 24) return undefined;
  if (hour === 24 && (minute > 0 || second > 0 || fraction !== "")) return undefined;
  const offset = zone === undefined ? undefined : readOffset(zone);
  if (zone !== undefined && offset === undefined) return undefined;
  return { seconds: hour * 3600 + minute * 60 + second, fraction, offset };
}

/** Seconds east of UTC in `Z`, `UTC`, `+01`, `-0530` or `GMT+01:00`, within the range that PostgreSQL reads. */
export function readOffset(text: string): number | undefined {
  if (/^(?:z|utc|gmt)$/i.test(text)) return 0;
  const match = offsetParts.exec(text);
  if (!match) return undefined;
  const hours = Number(match[2] ?? match[5]);
  const minutes = Number(match[3] ?? match[6] ?? 0);
  const seconds = Number(match[4] ?? 0);
  if (hours > 15 || minutes > 59 || seconds > 59) return undefined;
  const offset = hours * 3600 + minutes * 60 + seconds;
  return match[1] === "+" ? offset : 0 - offset;
}

export function checkPrecision({ fraction }: WrittenTime, precision: number): void {
  if (fraction.length <= precision) return;
  const digits = fraction.length === 1 ? "1 digit" : `${fraction.length} digits`;
  throw new ValueError(`has ${digits} after the seconds, and the column holds ${precision || "none"}`);
}

export function isoTime(seconds: number, fraction = ""): string {
  const hour = twoDigits(Math.floor(seconds / 3600));
  const minute = twoDigits(Math.floor(seconds / 60) % 60);
  return `${hour}:${minute}:${twoDigits(seconds % 60)}${fraction === "" ? "" : `.${fraction}`}`;
}

export function isoOffset(offset: number): string {
  const size = isoTime(Math.abs(offset));
  return (offset < 0 ? "-" : "+") + (offset % 60 === 0 ? size.slice(0, 5) : size);
}
