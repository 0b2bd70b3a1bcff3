import { describe, expect, test } from "vitest";
import { converterFor } from "../../src/values/converter.js";
import { refusal } from "./refusal.js";

const toDate = converterFor({ kind: "date" });

describe("a date that reads one way needs no convention", () => {
  test.each([
    ...[
      "2025-01-31",
      " 2025-1-31 ",
      "2025/01/31",
      "2025.01.31",
      "20250131",
      "31012025",
      "2025年1月31日",
      "2025-Jan-31",
    ],
    ...["31/01/2025", "1/31/2025", "31.1.2025", "31/01/25", "01-31-25", "31-Jan-25", "31JAN2025", "Jan. 31, 2025"],
    ...["January 31st, 2025", "Friday, 31 January 2025", "Fri 1/31/2025", "Freitag, 31. Januar 2025", "31 janv. 2025"],
    ...["31 de enero de 2025", "2025-01-31 00:00:00.000", "2025-01-31T00:00:00Z", "2025-01-31Z", "1/31/2025 12:00 AM"],
  ])("%j is 31 January 2025", (text) => {
    expect(toDate(text)).toBe("2025-01-31");
  });

  test.each([
    ["01/01/2025", "2025-01-01"],
    ["31/12/49", "2049-12-31"],
    ["31/12/50", "1950-12-31"],
    ["2000-02-29", "2000-02-29"],
    ["1 août 2025", "2025-08-01"],
    ["3. März 2025", "2025-03-03"],
    ["0001-01-01", "0001-01-01"],
    ["0001-02-29 BC", "0001-02-29 BC"],
    ["4714-11-24 BC", "4714-11-24 BC"],
    ["5874897-12-31", "5874897-12-31"],
    ["-Infinity", "-infinity"],
  ])("%j is %s", (text, expected) => {
    expect(toDate(text)).toBe(expected);
  });

  test.each([
    ["03/04/2025", "could be 2025-04-03 or 2025-03-04"],
    ["25-01-31", "could be 2031-01-25 or 2025-01-31"],
    ...["1900-02-29", "2025-04-31", "0000-01-01", "2025-13-01", "31/02/2025"].map((text) => [text, "calendar"]),
    ...["now", "today", "epoch", "Jan 2025", "1 jui 2025", "45688", "2025-01/31", "2025-0a-01", "10:10:10"].map(
      (text) => [text, "is not a date"],
    ),
    ["Monday, 31 January 2025", "wrong day of the week"],
    ["2025-01-31 10:00", "has a time of day"],
    ["2025-01-31 00:00:00.001", "has a time of day"],
    ["2025-01-31T00:00:00+01:00", "offset"],
    ["4714-11-23 BC", "range"],
    ["5874898-01-01", "range"],
  ])("%j is refused", (text, reason) => {
    expect(refusal(() => toDate(text))).toContain(reason);
  });
});

describe("DateFormat settles how dates are read", () => {
  test.each([
    ["dd/MM/yyyy", "03/04/2025", "2025-04-03 00:00:00"],
    ["DD/MM/YYYY", "3/4/2025 2:30 pm", "2025-04-03 14:30:00"],
    ["dd/mm/yyyy", "03/04/2025", "2025-04-03 00:00:00"],
    ["M/d/yy", "3/4/25", "2025-03-04 00:00:00"],
    ["M/d/yy", "3/4/1925", "1925-03-04 00:00:00"],
    ["yy-MM-dd", "25-03-04", "2025-03-04 00:00:00"],
    ["yyyyMMdd", "20250304", "2025-03-04 00:00:00"],
    ["ddMMyyyy", "03042025", "2025-04-03 00:00:00"],
    ["ddMMyyyy", "20111012", "2011-10-12 00:00:00"],
    ["ddMMyy", "030425", "2025-04-03 00:00:00"],
    ["yyyyMMddHHmm", "202503041430", "2025-03-04 14:30:00"],
    ["dd.MM.yyyy HH:mm", "03.04.2025 14:30", "2025-04-03 14:30:00"],
    ["dd.MM.yyyy HH:mm", "03.04.2025", "2025-04-03 00:00:00"],
    ["d.M.yyyy 'klo' H.mm", "3.4.2025 klo 9.05", "2025-04-03 09:05:00"],
    ["MM/DD/YYYY HH:MM:SS", "03/04/2025 14:30:15", "2025-03-04 14:30:15"],
    ["M/d/yyyy h:mm a", "3/4/2025 12:05 AM", "2025-03-04 00:05:00"],
    ["dd/MM/yyyy", "2025-03-04", "2025-03-04 00:00:00"],
    ["dd/MM/yyyy", "4 Mar 2025", "2025-03-04 00:00:00"],
  ])("%s reads %j", (dateFormat, text, expected) => {
    expect(converterFor({ kind: "timestamp" }, { dateFormat })(text)).toBe(expected);
  });

  test.each([
    ["dd/MM/yyyy", "01/31/2025"],
    ["MM/dd/yyyy", "03.04.2025"],
    ["dd/MM/yyyy", "03/04/25"],
    ["ddMMyyyy", "3042025"],
  ])("%s refuses %j", (dateFormat, text) => {
    expect(refusal(() => converterFor({ kind: "date" }, { dateFormat })(text))).toContain(`format ${dateFormat}`);
  });
});

describe("a time keeps its meaning in any zone", () => {
  const berlin = "Europe/Berlin";

  test.each([
    ["time", undefined, "2:30 PM", "14:30:00"],
    ["time", undefined, "12am", "00:00:00"],
    ["time", undefined, "12:00\u202fp.m.", "12:00:00"],
    ["time", undefined, "24:00", "24:00:00"],
    ["time", undefined, "10:00:00,123456000Z", "10:00:00.123456"],
    ["time", "UTC", "00:30+01:00", "23:30:00"],
    ["timetz", undefined, "10:00", "10:00:00+00:00"],
    ["timetz", berlin, "10:00-0530", "10:00:00-05:30"],
    ["timetz", "Asia/Kolkata", "10:00", "10:00:00+05:30"],
    ["timestamp", undefined, "2025-01-31T10:00:00.5", "2025-01-31T10:00:00.5"],
    ["timestamp", undefined, "2025-01-31T10:00:00Z", "2025-01-31 10:00:00"],
    ["timestamp", undefined, "2025-12-31 24:00", "2026-01-01 00:00:00"],
    ["timestamp", undefined, "Jan 31, 2025 at 3pm", "2025-01-31 15:00:00"],
    ["timestamp", undefined, "20250131101112", "2025-01-31 10:11:12"],
    ["timestamp", berlin, "2025-06-30T23:00:00Z", "2025-07-01 01:00:00"],
    ["timestamp", berlin, "2025-03-30 02:30:00", "2025-03-30 02:30:00"],
    ["timestamptz", undefined, "2025-01-31 10:00:00", "2025-01-31 10:00:00+00:00"],
    ["timestamptz", undefined, "20250131T101112Z", "2025-01-31 10:11:12+00:00"],
    ["timestamptz", undefined, "Fri, 31 Jan 2025 10:00:00 -0500", "2025-01-31 10:00:00-05:00"],
    ["timestamptz", undefined, "0044-03-15 10:00:00+00:53:28 BC", "0044-03-15 10:00:00+00:53:28 BC"],
    ["timestamptz", berlin, "2025-01-31", "2025-01-31 00:00:00+01:00"],
    ["timestamptz", berlin, "2025-03-30 01:59:59", "2025-03-30 01:59:59+01:00"],
    ["timestamptz", berlin, "2025-03-30 03:00:00", "2025-03-30 03:00:00+02:00"],
    ["timestamptz", berlin, "2025-10-26 02:30:00+02", "2025-10-26 02:30:00+02"],
    ["timestamptz", berlin, "1880-01-01 00:00", "1880-01-01 00:00:00+00:53:28"],
    ["timestamptz", berlin, "290000-07-01 00:00", "290000-07-01 00:00:00+02:00"],
    ["date", berlin, "2025-01-30T23:00:00Z", "2025-01-31"],
  ] as const)("%s in zone %s: %j is %s", (kind, timeZone, text, expected) => {
    expect(converterFor({ kind }, { timeZone })(text)).toBe(expected);
  });

  test.each([
    ["time", undefined, "13:00 PM", "is not a time"],
    ["time", undefined, "24:00:01", "is not a time"],
    ["time", undefined, "23:59:60", "is not a time"],
    ["time", undefined, "10", "is not a time"],
    ["time", undefined, "2025-01-31 10:00", "has a date"],
    ["time", undefined, "10:00+01", "offset"],
    ["timetz", berlin, "10:00", "has no date"],
    ["timestamp", undefined, "2025-01-31 10:00:00+01", "Source.TimeZone"],
    ["timestamp", undefined, "2025-01-31 10:00:00.1234567", "has 7 digits after the seconds, and the column holds 6"],
    ["timestamp", undefined, "294277-01-01", "range"],
    ["timestamptz", undefined, "2025-01-31 10:00 CST", "is not a date and time"],
    ["timestamptz", undefined, "2025-01-31 10:00:00+16:00", "is not a date and time"],
    ["timestamptz", berlin, "2025-03-30 02:30:00", "does not exist in Europe/Berlin"],
    ["timestamptz", berlin, "2025-10-26 02:30:00", "happens twice in Europe/Berlin"],
    ["timestamptz", "Pacific/Apia", "2011-12-30 12:00", "does not exist"],
  ] as const)("%s in zone %s refuses %j", (kind, timeZone, text, reason) => {
    expect(refusal(() => converterFor({ kind }, { timeZone })(text))).toContain(reason);
  });

  test("a fraction of a second is never rounded", () => {
    const convert = converterFor({ kind: "time", precision: 0 });
    expect(convert("10:00:00.000")).toBe("10:00:00");
    expect(refusal(() => convert("10:00:00.5"))).toBe("has 1 digit after the seconds, and the column holds none");
  });
});
