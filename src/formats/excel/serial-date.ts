import type { TypedCell } from "../../values/cell.js";

const dayMilliseconds = 86_400_000;
/** 1970-01-01 in each date system. */
const unixEpochDay = { 1900: 25_569, 1904: 24_107 };
/** Excel keeps Lotus's mistake of a leap day in 1900. */
const falseLeapDay = 60;
const lastUnixDay = Date.UTC(9999, 11, 31) / dayMilliseconds;

/** A count of days as an ISO date, time or both, to the millisecond. The process's time zone plays no part. */
export function serialDateCell(
  serial: number,
  kind: "date" | "time" | "duration",
  date1904: boolean,
): string | TypedCell {
  const total = Math.round(Math.abs(serial) * dayMilliseconds);
  const day = Math.floor(total / dayMilliseconds);
  const time = total % dayMilliseconds;
  // A length of time such as 36:30:00 is no time of day, so it is given as the sheet shows it.
  if (kind === "duration" && (day > 0 || serial < 0)) return `${serial < 0 ? "-" : ""}${clock(total)}`;
  if (serial >= 0 && day === 0 && (kind !== "date" || (!date1904 && time > 0))) {
    return { kind: "date", text: clock(time) };
  }
  if (!date1904 && serial > 0 && day === falseLeapDay) {
    return { kind: "error", text: "1900-02-29", reason: "is not a date: 1900 was not a leap year" };
  }
  const unixDay = date1904 ? day - unixEpochDay[1904] : day - unixEpochDay[1900] + (day < falseLeapDay ? 1 : 0);
  if (serial < 0 || (day === 0 && !date1904) || unixDay > lastUnixDay) {
    return { kind: "error", text: String(serial), reason: "is formatted as a date but is outside Excel's calendar" };
  }
  const date = new Date(unixDay * dayMilliseconds).toISOString().slice(0, 10);
  return { kind: "date", text: time === 0 ? date : `${date}T${clock(time)}` };
}

/** A cell that strict workbooks store as ISO text. */
export function isoDateCell(stored: string, isTime: boolean): TypedCell {
  const text = stored.replace(/\.0+(?=$|[Z+-])/, "").replace(isTime ? /^(1899-12-3[01])?T/ : /^T/, "");
  if (/^(\d{4}-\d\d-\d\d|(\d{4}-\d\d-\d\dT)?\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)$/.test(text)) {
    return { kind: "date", text: text.replace(/T00:00(:00)?Z?$/, "") };
  }
  return { kind: "error", text: stored, reason: "is stored as a date but is not one" };
}

function clock(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const fraction = milliseconds % 1000 === 0 ? "" : `.${String(milliseconds % 1000).padStart(3, "0")}`;
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + fraction;
}
