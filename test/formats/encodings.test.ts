import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readAll, refusal } from "./read-all.js";

const filler = `name,n\n${"plain,1\r\n".repeat(200_000)}`;
const bytes = (text: string) => Buffer.from(text, "latin1");

test.each(["utf-8", "utf-16le", "utf-16be"].flatMap((name) => [[name, true] as const, [name, false] as const]))(
  "%s is read with no setting (byte-order mark: %s), wherever a character is cut",
  async (encoding, addBOM) => {
    const value = "Zoë€👩x".repeat(7);
    const read = await readAll(iconv.encode(`name,n\n${`${value},1\n`.repeat(9000)}`, encoding, { addBOM }));
    expect([read.columns, read.decided.Encoding, read.warnings]).toEqual([["name", "n"], encoding, []]);
    expect(new Set(read.texts.map(([name]) => name))).toEqual(new Set([value]));
  },
);

test("Windows-1252 is decided from the whole file and named", async () => {
  const { texts, decided, warnings } = await readAll(bytes(`${filler}Caf\xe9 \x80,2\n`));
  expect(texts.at(-1)).toEqual(["Café €", "2"]);
  expect(decided.Encoding).toBe("windows-1252");
  expect(warnings).toEqual([expect.stringMatching(/windows-1252: line 200002 has "Café.*--encoding/)]);
});

test.each([
  ["Zo\xc3\xab", "Caf\xe9"],
  ["Caf\xe9", "Zo\xc3\xab"],
])("a file that mixes encodings is refused with the line (%j first)", async (first, last) => {
  expect(await refusal(bytes(`${first}${filler}${last},2\n`))).toMatch(/^file_ambiguous.*line 200002.*--encoding/);
});

test("another code page is refused until it is named", async () => {
  const cyrillic = iconv.encode("name\nМосква\n", "windows-1251");
  expect(await refusal(cyrillic)).toMatch(/line 2.*--encoding/);
  expect((await readAll(cyrillic, { Encoding: "windows-1251" })).texts).toEqual([["Москва"]]);
  expect(await refusal(cyrillic, { Encoding: "klingon" })).toMatch(/^bad_parameter.*klingon/);
});

test("no byte silently becomes a replacement character", async () => {
  expect(await refusal(bytes("a\nCaf\xe9\n"), { Encoding: "utf8" })).toMatch(/^file_broken.*line 2/);
  expect(await refusal(bytes("\xef\xbb\xbfa\nZo\xc3"))).toMatch(/^file_broken.*line 2/);
  expect(await refusal(bytes("a\nb\nx\x81\n"))).toMatch(/line 3/);
  expect(await refusal(Buffer.from("\ufeffa\n\ud83d\n", "utf16le"))).toMatch(/^file_broken.*line 2/);
  expect(await refusal(Buffer.from("\ufeffa\nbc", "utf16le").subarray(0, -1))).toMatch(/^file_broken.*line 2/);
});

test("a byte-order mark wins over the setting, with a warning", async () => {
  const { texts, warnings } = await readAll("\ufeffa\né\n", { Encoding: "windows-1252" });
  expect([texts, warnings]).toEqual([[["é"]], [expect.stringContaining("byte-order mark")]]);
});

test.each([
  ["ISO-8859-2", "ISO-8859-2", "Łódź"],
  ["ISO-8859-1", "windows-1252", "5 €"],
  ["Shift_JIS", "Shift_JIS", "東京"],
  ["UTF-16", "utf-16be", "Łódź"],
  ["UTF-16", "utf-8", "Łódź"],
])("XML that declares %s and is %s is read", async (declared, actual, city) => {
  const xml = `<?xml version="1.0" encoding="${declared}"?><r><city>${city}</city></r>`;
  expect((await readAll(iconv.encode(xml, actual))).texts).toEqual([[city]]);
});
