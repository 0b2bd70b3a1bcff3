import { quoteValue } from "../../errors.js";
import { ValueError } from "../value-error.js";
import { daysIn400Years, secondsInDay } from "./calendar.js";
import { readOffset } from "./written-time.js";

/** Instants are seconds since 1970 in UTC, and offsets are seconds east of it. */
export interface TimeZone {
  offsetAt(instant: number): number;
}

/** The offsets of one UTC day: `before` holds until the instant `change`, and `after` from then on. */
interface DayOffsets {
  readonly before: number;
  readonly change: number;
  readonly after: number;
}

/** About 270 years, in a few megabytes. */
const mostCachedDays = 100_000;
const secondsIn400Years = daysIn400Years * secondsInDay;

/** Asking Intl takes microseconds, so each day is asked about once. */
class NamedZone implements TimeZone {
  readonly #format: Intl.DateTimeFormat;
  readonly #days = new Map<number, DayOffsets>();

  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat("en-US", { timeZone, year: "numeric", timeZoneName: "longOffset" });
  }

  offsetAt(instant: number): number {
    const day = Math.floor(instant / secondsInDay);
    const offsets = this.#days.get(day) ?? this.#learn(day);
    return instant < offsets.change ? offsets.before : offsets.after;
  }

  #learn(day: number): DayOffsets {
    let earlier = day * secondsInDay;
    let change = earlier + secondsInDay;
    const before = this.#ask(earlier);
    const after = this.#ask(change);
    while (before !== after && change - earlier > 1) {
      const middle = Math.floor((earlier + change) / 2);
      if (this.#ask(middle) === before) earlier = middle;
      else change = middle;
    }
    if (this.#days.size >= mostCachedDays) this.#days.clear();
    const offsets = { before, change, after };
    this.#days.set(day, offsets);
    return offsets;
  }

  #ask(instant: number): number {
    // PostgreSQL's years outlast a Date's, and far-off rules repeat with the calendar.
    const near = instant > 2 * secondsIn400Years ? secondsIn400Years + (instant % secondsIn400Years) : instant;
    const written = this.#format.format(near * 1000);
    return readOffset(written.slice(written.indexOf("GMT"))) ?? 0;
  }
}

const zones = new Map<string, TimeZone>();
const mostCachedZones = 32;

/** The zone with an IANA name, or a fixed offset such as `+02:00`. */
export function findTimeZone(name: string): TimeZone | undefined {
  const known = zones.get(name);
  if (known) return known;
  const zone = createZone(name);
  if (zones.size >= mostCachedZones) zones.clear();
  if (zone) zones.set(name, zone);
  return zone;
}

function createZone(name: string): TimeZone | undefined {
  const offset = readOffset(name);
  if (offset !== undefined) return { offsetAt: () => offset };
  // Intl would take BST for Bangladesh, and EST for a place without summer time.
  if (/^[a-z]{3}$/i.test(name) && !/^[CEW]ET$/i.test(name)) return undefined;
  try {
    return new NamedZone(name);
  } catch {
    return undefined;
  }
}

export function timeZoneNamed(name: string): TimeZone {
  const zone = findTimeZone(name);
  if (zone === undefined) throw new ValueError(`cannot be read, because ${quoteValue(name)} is not a time zone`);
  return zone;
}

/** The offset in force when the zone's clocks showed `local`, given in seconds since their 1970-01-01 00:00. */
export function offsetOfLocalTime(name: string, local: number): number {
  const zone = timeZoneNamed(name);
  const before = zone.offsetAt(local - secondsInDay);
  const after = zone.offsetAt(local + secondsInDay);
  if (before === after) return before;
  const [offset, another] = [before, after].filter((candidate) => zone.offsetAt(local - candidate) === candidate);
  if (offset === undefined) {
    throw new ValueError(`does not exist in ${name}, where the clocks went forward`, "Correct it, or add its offset.");
  }
  if (another !== undefined) {
    throw new ValueError(`happens twice in ${name}, where the clocks went back`, "Add its offset, as in +01:00.");
  }
  return offset;
}

/** The zone's offset, if it has only one in this century. A time without a date can be placed in no other zone. */
export function constantOffset(name: string): number | undefined {
  const zone = timeZoneNamed(name);
  const year2000 = 946_684_800;
  const quarters = Array.from({ length: 160 }, (_, quarter) => zone.offsetAt(year2000 + quarter * 91 * secondsInDay));
  return new Set(quarters).size === 1 ? quarters[0] : undefined;
}
