import { parse } from "csv-parse/sync";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { CsvTokenizer } from "../../src/formats/csv/csv-tokenizer.js";
import { readAll } from "./read-all.js";

const delimiters = fc.constantFrom(",", ";", "\t", "|");
const lineEnds = fc.constantFrom("\n", "\r\n", "\r");
const textOf = (characters: string) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 8 });
const quoted = (value: string) => `"${value.replaceAll('"', '""')}"`;

function tokenize(text: string, delimiter: string, pieceLength: number) {
  const tokenizer = new CsvTokenizer("data", delimiter);
  const rows = [];
  for (let at = 0; at < text.length; at += pieceLength) rows.push(...tokenizer.push(text.slice(at, at + pieceLength)));
  return [...rows, ...tokenizer.end()];
}

test("the tokenizer reads what csv-parse reads, however the text is cut into pieces", () => {
  const field = fc.oneof(
    textOf("ab é1"),
    fc.tuple(textOf(" "), textOf('ab ,;\t|"\r\né'), textOf(" ")).map(([a, value, b]) => a + quoted(value) + b),
  );
  const rows = fc.array(fc.tuple(fc.array(field, { minLength: 1, maxLength: 4 }), lineEnds));
  fc.assert(
    fc.property(
      rows,
      fc.constantFrom(",", ";", "|", "::"),
      fc.integer({ min: 1, max: 40 }),
      (table, delimiter, cut) => {
        const text = table.map(([fields, end]) => fields.join(delimiter) + end).join("");
        const options = { delimiter, record_delimiter: ["\r\n", "\n", "\r"], relax_column_count: true, trim: true };
        const expected = parse(text, options).filter((cells) => cells.some((cell) => cell !== ""));
        expect(tokenize(text, delimiter, cut).map((row) => row.cells)).toEqual(expected);
      },
    ),
    { seed: 20_240_131, numRuns: 1000 },
  );
});

test("any text gives the same rows, lines and faults in pieces as it does whole", () => {
  const outcome = (text: string, cut: number) => {
    try {
      return tokenize(text, ",", cut);
    } catch (error) {
      return String(error);
    }
  };
  const texts = fc.string({ unit: fc.constantFrom(...`a, "='\r\n`), maxLength: 40, size: "max" });
  fc.assert(
    fc.property(texts, fc.integer({ min: 1, max: 9 }), (text, cut) => {
      expect(outcome(text, cut)).toEqual(outcome(text, 100));
    }),
    { seed: 7, numRuns: 3000 },
  );
});

test("a random table in a random dialect is read back equal, with no settings", async () => {
  const tables = fc.integer({ min: 2, max: 5 }).chain((width) => {
    const row = fc.array(textOf('ab1 ,;|\t"\né€'), { minLength: width, maxLength: width });
    return fc.tuple(fc.constant(width), fc.array(row.filter((cells) => cells.some((cell) => cell !== ""))));
  });
  const encodings = fc.constantFrom("utf-8", "utf-16le", "utf-16be", "windows-1252");
  await fc.assert(
    fc.asyncProperty(
      tables,
      delimiters,
      lineEnds,
      encodings,
      fc.boolean(),
      fc.boolean(),
      async ([width, rows], delimiter, lineEnd, encoding, addBOM, trailing) => {
        const header = Array.from({ length: width }, (_, index) => `Field ${index}`);
        const write = (value: string) =>
          /^\s|\s$|["\n]/.test(value) || value.includes(delimiter) ? quoted(value) : value;
        const lines = [header, ...rows].map((cells) => cells.map(write).join(delimiter) + (trailing ? delimiter : ""));
        // In Windows-1252, "é€€" happens to be valid UTF-8.
        fc.pre(encoding !== "windows-1252" || !lines.join().includes("é€€"));
        const read = await readAll(iconv.encode(lines.join(lineEnd) + lineEnd, encoding, { addBOM }));
        expect([read.columns, read.cells]).toEqual([header, rows]);
      },
    ),
    { seed: 11, numRuns: 500 },
  );
});
