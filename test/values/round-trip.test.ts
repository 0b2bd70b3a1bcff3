import fc from "fast-check";
import { DateTime } from "luxon";
import { expect, test } from "vitest";
import type { ColumnType } from "../../src/values/column-type.js";
import { ambiguityOf, type ValueSettings } from "../../src/values/convention.js";
import { converterFor } from "../../src/values/converter.js";
import { readColumn } from "./read-column.js";
import { refusal } from "./refusal.js";

const runs = { seed: 1, numRuns: 1000 };

/** Undefined where the column is refused as ambiguous. */
function readBack(type: ColumnType, written: string[], settings: ValueSettings): string[] | undefined {
  const { convention } = readColumn(written, settings);
  return ambiguityOf(type, convention) ? undefined : written.map(converterFor(type, convention));
}

test("numbers in any style are read back equal, or refused until the mark is given", () => {
  const number = fc.record({
    negative: fc.boolean(),
    whole: fc.stringMatching(/^[1-9](\d{0,5}|\d{0,24})$/),
    fraction: fc.stringMatching(/^\d{0,4}$/),
  });
  const style = fc.record({
    marks: fc.constantFrom(".", ".,", ".'", ". ", ",", ",.", ", ", ",\u00a0"),
    minus: fc.constantFrom("-#", "−#", "#-", "(#)"),
    currency: fc.constantFrom("#", "€#", "# €"),
  });
  fc.assert(
    fc.property(fc.array(number, { minLength: 1, maxLength: 4 }), style, (numbers, { marks, minus, currency }) => {
      const [Decimal = ".", group = ""] = marks;
      const written = numbers.map(({ negative, whole, fraction }) => {
        const digits = whole.replace(/\B(?=(\d{3})+$)/g, group) + (fraction && Decimal + fraction);
        return (negative ? minus : "#").replace("#", currency.replace("#", digits));
      });
      const expected = numbers.map(
        ({ negative, whole, fraction }) => (negative ? "-" : "") + whole + (fraction && `.${fraction}`),
      );
      expect(readBack({ kind: "numeric" }, written, { Delimiter: ";" }) ?? expected).toEqual(expected);
      expect(readBack({ kind: "numeric" }, written, { Decimal })).toEqual(expected);
    }),
    runs,
  );
});

const moment = fc
  .integer({ min: Date.UTC(1950, 0, 1) / 1000, max: Date.UTC(2049, 11, 31) / 1000 })
  .map((seconds) => DateTime.fromSeconds(seconds, { zone: "utc", locale: "en-US" }));
const isoPattern = "yyyy-MM-dd HH:mm:ss";

test("dates in any style are read back equal, or refused until the format is given", () => {
  const datePattern = fc.constantFrom(
    ...["dd/MM/yyyy", "M/d/yyyy", "M/d/yy", "d.M.yy", "dd-MM-yy", "MM-dd-yyyy", "yyyy/M/d", "yyyyMMdd", "ddMMyyyy"],
    ...["dd-MMM-yy", "MMMM d, yyyy", "EEE, d MMM yyyy", "EEEE dd/MM/yyyy"],
  );
  const timePattern = fc.constantFrom("HH:mm:ss", "h:mm:ss a");
  fc.assert(
    fc.property(fc.array(moment, { minLength: 1, maxLength: 4 }), datePattern, timePattern, (moments, date, time) => {
      const DateFormat = `${date} ${time}`;
      const written = moments.map((each) => each.toFormat(DateFormat));
      const expected = moments.map((each) => each.toFormat(isoPattern));
      expect(readBack({ kind: "timestamp" }, written, {}) ?? expected).toEqual(expected);
      expect(readBack({ kind: "timestamp" }, written, { DateFormat })).toEqual(expected);
    }),
    runs,
  );
});

test("a local time names the instant it was written from, unless the clocks showed it twice", () => {
  const zone = fc.constantFrom("Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kathmandu");
  fc.assert(
    fc.property(moment, zone, (instant, timeZone) => {
      const local = instant.setZone(timeZone);
      const written = local.toFormat(isoPattern);
      expect(converterFor({ kind: "timestamp" }, { timeZone })(instant.toISO() ?? "")).toBe(written);
      const convert = () => converterFor({ kind: "timestamptz" }, { timeZone })(written);
      if (local.getPossibleOffsets().length > 1) expect(refusal(convert)).toContain("twice");
      else expect(convert()).toBe(local.toFormat(`${isoPattern}ZZ`));
    }),
    runs,
  );
});
