import type { TextConverter } from "../converter.js";
import { ValueError } from "../value-error.js";
import { secondsInDay } from "./calendar.js";
import { isoTimeSource } from "./plain-date.js";
import { constantOffset } from "./time-zone.js";
import { splitDate } from "./written-date.js";
import { checkPrecision, isoOffset, isoTime, readTime } from "./written-time.js";

export function timeConverter(kind: "time" | "timetz", precision: number, timeZone: string | undefined): TextConverter {
  const plain = new RegExp(`^${isoTimeSource(precision)}$`);
  let zone: { readonly offset: number | undefined } | undefined;

  function zoneOffset(): number {
    zone ??= { offset: timeZone === undefined ? 0 : constantOffset(timeZone) };
    if (zone.offset !== undefined) return zone.offset;
    throw new ValueError(`has no date, so its offset in ${timeZone} is unknown`, "Use a fixed zone, such as +01:00.");
  }

  return (text) => {
    if (kind === "time" && plain.test(text)) return text;
    const time = readTime(text.trim());
    if (time === undefined) {
      throw new ValueError(splitDate(text)?.time ? "has a date, and the column holds only times" : "is not a time");
    }
    checkPrecision(time, precision);
    const { seconds, fraction, offset } = time;
    if (kind === "timetz") return isoTime(seconds, fraction) + isoOffset(offset ?? zoneOffset());
    if (offset && timeZone === undefined) {
      throw new ValueError(
        "has a time zone offset, and the column has no time zone",
        "In a file, name a fixed zone to convert it to with --time-zone (Source.TimeZone in a template).",
      );
    }
    const shift = offset === undefined ? 0 : zoneOffset() - offset;
    return isoTime(shift === 0 ? seconds : (seconds + shift + 2 * secondsInDay) % secondsInDay, fraction);
  };
}
