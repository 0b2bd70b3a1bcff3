import { findTimeZone, type TimeZone } from "../../values/dates/time-zone.js";
import { badSchedule, unreadablePart } from "./bad-schedule.js";
import { PhraseCursor } from "./phrase-cursor.js";
import { readCron } from "./read-cron.js";
import { readWords } from "./read-words.js";
import type { Timetable } from "./timetable.js";

const utc: TimeZone = { offsetAt: () => 0 };
const longestPhrase = 1000;
const zoneShape = /^(?:[a-z]|[+-]\d\d)/i;
const cronStart = /^[\d*?]/;

/** Reads the whole phrase, or throws `bad_schedule`. */
export function readPhrase(phrase: string): { timetable: Timetable; zone: TimeZone } {
  if (phrase.length > longestPhrase) throw badSchedule(phrase, `is longer than ${longestPhrase} characters`);
  const { words, zone } = splitOffZone(phrase);
  const text = words.join(" ");
  return {
    timetable: cronStart.test(text) ? readCron(phrase, words) : readWords(new PhraseCursor(phrase, text)),
    zone,
  };
}

function splitOffZone(phrase: string): { words: string[]; zone: TimeZone } {
  const words = phrase.trim().split(/\s+/);
  const last = words.at(-1) ?? "";
  const followsIn = words.at(-2)?.toLowerCase() === "in";
  const zone = zoneShape.test(last) ? findTimeZone(last) : undefined;
  if (zone) return { words: words.slice(0, followsIn ? -2 : -1), zone };
  if (followsIn || /^[a-z]+\/[a-z]/i.test(last)) {
    throw unreadablePart(phrase, last, "a time zone such as Europe/Berlin or UTC");
  }
  return { words, zone: utc };
}
