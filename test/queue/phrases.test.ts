import { describe, expect, test } from "vitest";
import { nextRun } from "../../src/queue/phrases/next-run.js";

const utc = (time: string) => new Date(`${time}Z`);

/** `expected` holds successive firings in UTC, as "03-30T01:00" in the anchor's year or in full. */
function expectFirings(phrase: string, made: string, expected: string): void {
  const anchor = utc(made);
  let after = anchor;
  for (const time of expected.split(" ")) {
    after = nextRun(phrase, anchor, after);
    expect(after).toEqual(utc(/^\d{4}/.test(time) ? time : `${made.slice(0, 5)}${time}`));
  }
}

describe("a schedule made on Wednesday 15 January 2025 at noon", () => {
  test.each([
    ["Daily at 3am", "01-16T03:00 01-17T03:00"],
    ["  dAILY\tAT  3 P.M. ", "01-15T15:00 01-16T15:00"],
    ["Daily at noon", "01-16T12:00"],
    ["Daily at 12am, 12:30pm", "01-15T12:30 01-16T00:00"],
    ["Every day at 17:30, midnight and 9:15", "01-15T17:30 01-16T00:00 01-16T09:15"],
    ["Daily every 2 days @ 4:00a", "01-16T04:00 01-18T04:00 01-20T04:00"],
    ["Daily every 2days@4:00p", "01-15T16:00 01-17T16:00"],
    ["Every other day at 4am", "01-16T04:00 01-18T04:00"],
    ["Weekly on Mon, Wed at 10:00pm", "01-15T22:00 01-20T22:00 01-22T22:00"],
    ["Weekly at 9am on Tues,Thursday, and Sat", "01-16T09:00 01-18T09:00 01-21T09:00"],
    ["Weekly every 2 weeks on Friday at 9am", "01-17T09:00 01-31T09:00 02-14T09:00"],
    ["Weekly every 2 weeks on Monday at 9am", "01-20T09:00 02-03T09:00"],
    ["Every 2 weeks on Mon and Sun at 9am", "01-19T09:00 01-27T09:00 02-02T09:00"],
    ["Weekly on Sat-Mon at 9am", "01-18T09:00 01-19T09:00 01-20T09:00 01-25T09:00"],
    ["Every weekday at 9am", "01-16T09:00 01-17T09:00 01-20T09:00"],
    ["Daily on weekends at 9am", "01-18T09:00 01-19T09:00 01-25T09:00"],
    ["Mondays at 9am", "01-20T09:00 01-27T09:00"],
    ["Monthly on the 1st at 3:00am", "02-01T03:00 03-01T03:00"],
    ["Monthly on the last day at 6pm", "01-31T18:00 02-28T18:00 03-31T18:00 04-30T18:00"],
    ["Monthly on the 30th and 31st at 6pm", "01-30T18:00 01-31T18:00 02-28T18:00 03-30T18:00"],
    ["Monthly on the 1st, 15th and last day of the month at 6pm", "01-15T18:00 01-31T18:00 02-01T18:00"],
    ["Monthly every 3 months on the 1st at 3am", "02-01T03:00 05-01T03:00 08-01T03:00"],
    ["Every 999 months on the 1st at 3am", "02-01T03:00 2108-05-01T03:00"],
    ["Daily repeating 15 minutes between 5am to 10pm", "01-15T12:15 01-15T12:30"],
    ["Daily repeating 5 hours between 5am to 8pm", "01-15T15:00 01-15T20:00 01-16T05:00"],
    ["Daily every 2 hours between 10pm and 2am", "01-15T22:00 01-16T00:00 01-16T02:00 01-16T22:00"],
    ["Weekly on Fri repeating every 3 hours from 22:00 to 2:00", "01-17T22:00 01-18T01:00 01-24T22:00"],
    ["Every 8 hours between 9am and 5pm on weekends", "01-18T09:00 01-18T17:00 01-19T09:00"],
    ["Daily repeating 7 hours", "01-15T14:00 01-15T21:00 01-16T00:00"],
    ["Every 30 seconds", "01-15T12:00:30 01-15T12:01"],
    ["Every minute UTC", "01-15T12:01"],
    ["Every 36 hours", "01-17T00:00 01-18T12:00"],
    ["Hourly", "01-15T13:00"],
    ["Daily at 3am europe/berlin", "01-16T02:00"],
    ["Daily at 3am +05:30", "01-15T21:30"],
    ["Weekly on Thu at 9am in Pacific/Auckland", "01-15T20:00 01-22T20:00"],
    ["0 3 * * *", "01-16T03:00 01-17T03:00"],
    ["*/20 * * * * *", "01-15T12:00:20 01-15T12:00:40 01-15T12:01"],
    ["0 9 * * mon-fri in America/New_York", "01-15T14:00 01-16T14:00 01-17T14:00 01-20T14:00"],
    ["0 0 ? * MON", "01-20T00:00 01-27T00:00"],
    ["0 0 16 * 7", "01-16T00:00 01-19T00:00"],
    ["0 0 1,30 * *", "01-30T00:00 02-01T00:00 03-01T00:00"],
    ["0 0 31 * *", "01-31T00:00 03-31T00:00"],
    ["0 0 L * *", "01-31T00:00 02-28T00:00"],
    ["0 0 15W * *", "02-14T00:00 03-14T00:00"],
    ["0 0 * * 5L", "01-31T00:00 02-28T00:00"],
    ["0 0 29 FEB *", "2028-02-29T00:00"],
    ["0 0 * 2 MON#5", "2044-02-29T00:00"],
  ])("%s fires when it says", (phrase, expected) => expectFirings(phrase, "2025-01-15T12:00", expected));
});

describe("when Berlin skips from 2:00 to 3:00, at 01:00 UTC", () => {
  test.each([
    ["Daily at 2:30am", "03-30T01:00 03-31T00:30"],
    ["Daily at 2am, 2:30am and 3am", "03-30T01:00 03-31T00:00"],
    ["30 2 * * *", "03-30T01:00 03-31T00:30"],
    ["*/15 2 * * *", "03-30T01:00 03-31T00:00"],
    ["30 * * * *", "03-30T00:30 03-30T01:30 03-30T02:30"],
    ["Daily repeating 30 minutes between 1am to 4am", "03-30T00:30 03-30T01:00 03-30T01:30 03-30T02:00 03-30T23:00"],
    ["Daily repeating 45 minutes between 1am to 4am", "03-30T00:45 03-30T01:30 03-30T23:00"],
    ["Daily repeating 10 minutes between 2am to 2:30am", "03-30T01:00 03-31T00:00"],
  ])("%s neither misses nor bunches", (phrase, expected) =>
    expectFirings(`${phrase} Europe/Berlin`, "2025-03-30T00:00", expected),
  );
});

describe("when Berlin goes back from 3:00 to 2:00, at 01:00 UTC", () => {
  test.each([
    ["Daily at 2:30am", "10-26T00:30 10-27T01:30"],
    ["30 2 * * *", "10-26T00:30 10-27T01:30"],
    ["30 * * * *", "10-26T00:30 10-26T01:30 10-26T02:30"],
    ["*/30 1-3 * * *", "10-26T00:30 10-26T01:00 10-26T01:30 10-26T02:00 10-26T02:30 10-27T00:00"],
    ["Daily repeating 30 minutes between 1am to 3am", "10-26T00:30 10-26T01:00 10-26T01:30 10-26T02:00 10-27T00:00"],
    ["Every hour", "10-26T01:00 10-26T02:00"],
  ])("%s neither doubles nor stalls", (phrase, expected) =>
    expectFirings(`${phrase} Europe/Berlin`, "2025-10-26T00:00", expected),
  );
});

test.each([
  ["a skipped midnight", "Daily at midnight America/Santiago", "2025-09-06T12:00", "09-07T04:00 09-08T03:00"],
  ["a half-hour change", "Daily at 2:15am Australia/Lord_Howe", "2025-10-04T00:00", "10-04T15:30 10-05T15:15"],
  ["a skipped day", "Daily at noon Pacific/Apia", "2011-12-29T23:00", "12-30T10:00 12-30T22:00"],
  ["a leap day", "Monthly on the 31st at 3am", "2028-02-01T00:00", "02-29T03:00 03-31T03:00"],
])("a schedule keeps its turn through %s", (_, phrase, made, expected) => expectFirings(phrase, made, expected));

test.each([
  ["Every 7 seconds", "2425-01-15T12:00:07.250"],
  ["Daily every 3 days at 1pm", "2425-01-15T13:00"],
  ["Weekly every 2 weeks on Friday at 9am", "2425-01-24T09:00"],
  ["Monthly every 7 months on the 20th at 9am", "2425-03-20T09:00"],
])("%s has not drifted after 400 years", (phrase, expected) => {
  expect(nextRun(phrase, utc("2025-01-15T12:00:00.250"), utc("2425-01-15T12:00:01"))).toEqual(utc(expected));
});
