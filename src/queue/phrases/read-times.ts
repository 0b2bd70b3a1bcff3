import { secondsInDay } from "../../values/dates/calendar.js";
import type { PhraseCursor } from "./phrase-cursor.js";
import { atTimes, repeatingBetween } from "./time-rules.js";
import type { TimeRule } from "./timetable.js";

interface ClockTime {
  readonly seconds: number;
  /** "either" is a time such as 5:00, which is on the 24-hour clock unless its neighbours cast doubt on that. */
  readonly clock: "12-hour" | "24-hour" | "either";
  /** The phrase from this time onwards, for messages. */
  readonly source: string;
}

const noon = secondsInDay / 2;
const aTime = "a time such as 3am, 4:30pm, 16:30 or noon";
const aClearTime = "am or pm, or a 24-hour time such as 05:00 or 17:00";

/** Reads "9am, noon and 17:30". */
export function readTimes(cursor: PhraseCursor): TimeRule {
  const times = cursor.list(/\d|noon|midnight/, () => readTime(cursor));
  refuseMixedClocks(cursor, times);
  return atTimes(times.map(({ seconds }) => seconds));
}

/** Reads "between 5am to 10pm". Without it, the window is the whole day. */
export function readWindow(cursor: PhraseCursor, step: number): TimeRule {
  if (!cursor.take(/between|from/)) return repeatingBetween(step, 0, secondsInDay - 1);
  const opens = readTime(cursor);
  if (!cursor.take(/to|and|until|[-–]/)) throw cursor.expected('"to" and the time at which to stop');
  const closes = readTime(cursor);

  refuseMixedClocks(cursor, [opens, closes]);
  if (closes.seconds === opens.seconds) throw cursor.expected("an end that differs from the start", closes.source);
  // "9:00 to 5:00" is more likely office hours than twenty of them.
  if (closes.clock === "either" && closes.seconds < opens.seconds && opens.seconds < closes.seconds + noon) {
    throw cursor.expected(aClearTime, closes.source);
  }
  return repeatingBetween(step, opens.seconds, closes.seconds);
}

function readTime(cursor: PhraseCursor): ClockTime {
  const source = cursor.rest;
  const named = cursor.take(/(?:12(?::00)? ?)?(noon|midnight)/);
  if (named) return { seconds: named[1] === "noon" ? noon : 0, clock: "24-hour", source };

  const [, hours = "", minutes = "", seconds = ""] = cursor.take(/(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)?/) ?? [];
  const half = cursor.take(/([ap])(?:m|\.m\.?)?/)?.[1];
  const hour = Number(hours);
  const pastTheHour = Number(minutes) * 60 + Number(seconds);
  if (half) {
    if (hour < 1 || hour > 12) throw cursor.expected(aTime, source);
    return { seconds: (hour % 12) * 3600 + (half === "p" ? noon : 0) + pastTheHour, clock: "12-hour", source };
  }
  if (minutes === "" || hour > 23) throw cursor.expected(aTime, source);
  const clock = hours.startsWith("0") || hour > 12 ? "24-hour" : "either";
  return { seconds: hour * 3600 + pastTheHour, clock, source };
}

/** In "5:00 to 10pm", the "pm" may be meant for both. */
function refuseMixedClocks(cursor: PhraseCursor, times: readonly ClockTime[]): void {
  const doubtful = times.find(({ clock }) => clock === "either");
  if (doubtful && times.some(({ clock }) => clock === "12-hour")) throw cursor.expected(aClearTime, doubtful.source);
}
