import { beforeAll, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";

const db = useDatabase();

/** The column's type, what a file says, what PostgreSQL then holds, and what JSON shows where that differs. */
const accepted = [
  ["text", 'a "b" \\ {c}, é\t😀'],
  ["varchar(3)", "é😀x"],
  ["char(4)", "ab", "ab  "],
  ["smallint", "-32768", "-32768", -32768],
  ["integer", "007", "7", 7],
  ["bigint", "9223372036854775807"],
  ["numeric", "12345678901234567890.123456789012345678901"],
  ["numeric(6,2)", "12.5", "12.50"],
  ["money", "-1,234.5", "-$1,234.50"],
  ["real", "0.1", "0.1", 0.1],
  ["double precision", "1e-300", "1e-300", 1e-300],
  ["boolean", "yes", "t", true],
  ["date", "2024-02-29"],
  ["time", "9:05 PM", "21:05:00"],
  ["timestamp", "2024-03-31 02:30:00.123456", "2024-03-31 02:30:00.123456", "2024-03-31T02:30:00.123456"],
  ["timestamptz", "2024-01-01T00:30:00.000001+02:00", "2023-12-31 22:30:00.000001+00", "2023-12-31T22:30:00.000001Z"],
  ["uuid", "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
  ["json", '{"b":  1, "a": [true]}', '{"b":  1, "a": [true]}', { b: 1, a: [true] }],
  ["jsonb", '{"b":1,"a":null}', '{"a": null, "b": 1}', { a: null, b: 1 }],
  ["mood", "sad"],
  ["integer[]", "[1,null,3]", "{1,NULL,3}", [1, null, 3]],
  ["text[]", '{"a,b","c\\"d"}', '{"a,b","c\\"d"}', ["a,b", 'c"d']],
  ["mood[]", "{ok,sad}", "{ok,sad}", ["ok", "sad"]],
  ["code", "AB1"],
  ["code[]", "{AB1}", "{AB1}", ["AB1"]],
  ["positive", "5", "5", 5],
  ["bytea", "\\x00ff10"],
  ["interval", "1 day 02:00:00"],
  ["inet", "192.0.2.1"],
  ["point", "(1,2)"],
  ["bit(3)", "101"],
];

const refused = [
  ["text", "a\0b", /NUL/],
  ["varchar(3)", "abcd", /4 characters/],
  ["varchar(3)[]", "{abcd}", /4 characters/],
  ["smallint", "32768", /32767/],
  ["integer", "1.5", /whole number/],
  ["numeric(6,2)", "1.23456", /decimal/],
  ["numeric(6,2)", "12345", /12345/],
  ["money", "12.5678", /decimal/],
  ["boolean", "maybe", /maybe/],
  ["date", "2023-02-29", /2023-02-29/],
  ["date", "today", /today/],
  ["uuid", "nope", /UUID/i],
  ["jsonb", "{a}", /JSON/],
  ["jsonb", '"\\u0000"', /Unicode/],
  ["mood", "angry", /"ok"/],
  ["code", "ab1", /code_check/],
  ["code", "ABCD", /4 characters/],
  ["positive", "-5", /positive_check/],
  ["interval", "soon", /interval/],
  ["inet", "300.1.1.1", /inet/],
  ["bit(3)", "1011", /length/],
];

const field = (text) => `"${text.replaceAll('"', '""')}"`;
let tableCount = 0;
async function tableOf(type) {
  const table = `t${++tableCount}`;
  await db.sql(`create table ${table} (k int primary key, "The ""Value""?" ${type})`);
  return table;
}
const fileOf = (...values) => `k,"the ""value""?"\n${values.map((value, k) => `${k + 1},${field(value)}\n`).join("")}`;

beforeAll(async () => {
  await db.sql(`
    create type mood as enum ('ok', 'sad');
    create domain code as varchar(3) check (value ~ '^[A-Z]');
    create domain positive as int check (value > 0);
    alter database ${db.name} set timezone = 'Asia/Kathmandu';
    alter database ${db.name} set datestyle = 'German'`);
});

test.each(accepted.map(([type, given, stored = given, json = stored]) => ({ type, given, stored, json })))(
  "$type takes its value whole, shows it, and knows it again",
  async ({ type, given, stored, json }) => {
    const engine = await db.otherEngine();
    const table = await tableOf(type);
    const load = async (content, options?) => counts(await engine.import({ name: `${table}.csv`, content }, options));
    expect(await load(fileOf(given, ""))).toEqual({ Created: 2 });
    expect(await db.column(`set datestyle = iso; select "The ""Value""?" from ${table} order by k`)).toEqual([
      stored,
      null,
    ]);
    expect((await engine.call(`${table}/Select?ID=1`))['The "Value"?']).toEqual(json);
    expect(await load(fileOf(given, ""))).toEqual({ Unchanged: 2 });
    for (const output of ["Csv", "Excel"]) {
      expect(await load(await engine.call(`${table}/Search?Output=${output}`))).toEqual({ Unchanged: 2 });
    }
    expect(await load(fileOf("", given))).toEqual({ Updated: 2 });
  },
);

test.each(refused)(
  "%s refuses %j, and the row fails alone with its line, column and value",
  async (type, given, reason) => {
    const table = await tableOf(type);
    const report = await db.import(`${table}.csv`, fileOf("", given, ""));
    expect(counts(report)).toEqual({ Created: 2, Failed: 1 });
    const [error] = await db.errors(report);
    expect(error).toMatch(/^Line 3: Column "the \\"value\\"\?"/);
    expect(error).toContain(JSON.stringify(given));
    expect(error).toMatch(reason);
  },
);

test("a number inside json keeps every digit", async () => {
  await db.sql("create table doc (id int primary key, body jsonb)");
  await db.call('Doc/Save?ID=1&Body={"n":12345678901234567890.10}');
  expect(String((await db.call("Doc/Select?ID=1")).body.n)).toBe("12345678901234567890.10");
});

test("a time with no offset goes into timestamptz as UTC, or in the given zone, whatever the server's", async () => {
  const engine = await db.otherEngine();
  const table = await tableOf("timestamptz");
  const load = async (options?) => {
    await engine.import({ name: `${table}.csv`, content: fileOf("2024-07-01 12:00") }, options);
    return (await engine.call(`${table}/Select?ID=1`))['The "Value"?'];
  };
  expect(await load()).toBe("2024-07-01T12:00:00Z");
  expect(await load({ timeZone: "Europe/Berlin" })).toBe("2024-07-01T10:00:00Z");
});
