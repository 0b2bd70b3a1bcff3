/** A day of the proleptic Gregorian calendar. Year 0 is 1 BC. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export const secondsInDay = 86_400;
export const daysIn400Years = 146_097;
const daysFromMarchOfYear0To1970 = 719_468;

export function isRealDate(year: number, month: number, day: number): boolean {
  if (month < 1 || month > 12 || day < 1) return false;
  if (month === 2) return day <= (year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28);
  return day <= (month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31);
}

/** Fixed rather than sliding, so that a file reads the same in any year: 00 to 49 are 2000 to 2049, the rest 19xx. */
export function fullYear(digits: string): number {
  const year = Number(digits);
  if (digits.length > 2) return year;
  return year + (year < 50 ? 2000 : 1900);
}

/** Days since 1970-01-01. Years are counted from March, which puts the leap day last. */
export function dayNumber({ year, month, day }: CalendarDate): number {
  const years = month <= 2 ? year - 1 : year;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return years * 365 + leapDays + dayOfYear - daysFromMarchOfYear0To1970;
}

export function dateOfDayNumber(days: number): CalendarDate {
  const cycles = Math.floor(days / daysIn400Years);
  const utc = new Date((days - cycles * daysIn400Years) * secondsInDay * 1000);
  return { year: utc.getUTCFullYear() + cycles * 400, month: utc.getUTCMonth() + 1, day: utc.getUTCDate() };
}

/** Monday is 1 and Sunday is 7. */
export function weekdayOf(date: CalendarDate): number {
  return ((((dayNumber(date) + 3) % 7) + 7) % 7) + 1;
}

/** The date as PostgreSQL writes it, with `time` before any BC. */
export function isoDate({ year, month, day }: CalendarDate, time = ""): string {
  const yearOfEra = String(year > 0 ? year : 1 - year).padStart(4, "0");
  return `${yearOfEra}-${twoDigits(month)}-${twoDigits(day)}${time}${year > 0 ? "" : " BC"}`;
}

const paddedNumbers = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

export function twoDigits(number: number): string {
  return paddedNumbers[number] ?? String(number);
}
