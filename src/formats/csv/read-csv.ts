import { quoteValue, RowgateError } from "../../errors.js";
import type { ByteSource, LayoutSettings, ReadContext, RowBatch } from "../file-format.js";
import { settingName } from "../setting-name.js";
import { delimiterBetweenNotes } from "../tables/failure-notes.js";
import type { RawRow } from "../tables/raw-row.js";
import { readTable } from "../tables/read-table.js";
import { decodeText } from "../text/decode-text.js";
import { CsvTokenizer } from "./csv-tokenizer.js";
import type { TextSample } from "./detect-delimiter.js";
import { detectDelimiter } from "./detect-delimiter.js";
import { FixedWidthSplitter } from "./fixed-width-splitter.js";
import type { RowSplitter } from "./row-splitter.js";

const sampleCharacters = 256 * 1024;

/** Excel's own way to name the delimiter. Saving the file again adds quotes or trailing delimiters to the line. */
const separatorLine = /^("?)sep=([^\r\n"])\1[,;\t| ]*(?:[\r\n]|$)/i;

/** Delimited or fixed-width text, in one pass. */
export function readCsv(source: ByteSource, context: ReadContext): AsyncIterable<RowBatch> {
  const { settings, signal, warn } = context;
  const decided: LayoutSettings = { Format: "csv" };
  const pieces = decodeText(source, {
    encoding: settings.Encoding,
    signal,
    warn,
    onEncoding(encoding) {
      decided.Encoding = encoding;
      if (decided.HeaderRow !== undefined) context.decide({ ...decided });
    },
  });

  async function* rawRows(): AsyncIterable<RawRow[]> {
    let splitter: RowSplitter | undefined;
    let sample = "";
    for await (const piece of pieces) {
      if (splitter) {
        yield splitter.push(piece);
        continue;
      }
      sample += piece;
      if (sample.length < sampleCharacters) continue;
      splitter = createSplitter(source.name, sample, false, settings, decided);
      yield splitter.push(sample);
    }
    if (!splitter) {
      splitter = createSplitter(source.name, sample, true, settings, decided);
      yield splitter.push(sample);
    }
    yield splitter.end();
  }

  function onHeader(headerRow: number): void {
    decided.HeaderRow = headerRow;
    if (settings.Columns) decided.Columns = settings.Columns;
    context.decide({ ...decided });
  }

  return readTable(rawRows(), { fileName: source.name, onHeader }, context);
}

/** Notes its choice in `decided`. */
function createSplitter(
  fileName: string,
  text: string,
  isWhole: boolean,
  settings: LayoutSettings,
  decided: LayoutSettings,
): RowSplitter {
  const { HeaderRow, Delimiter, Widths } = settings;
  if (Widths) {
    decided.Widths = Widths;
    return new FixedWidthSplitter(fileName, Widths, HeaderRow);
  }
  const declared = separatorLine.exec(text)?.[2];
  const firstLine = Math.max(HeaderRow ?? 1, declared === undefined ? 1 : 2);
  const header = expectedHeader(settings);
  decided.Delimiter =
    Delimiter === undefined
      ? (declared ?? delimiterBetweenNotes(text) ?? detectDelimiter({ fileName, text, isWhole, firstLine, header }))
      : parseDelimiter(Delimiter);
  return new CsvTokenizer(fileName, decided.Delimiter, firstLine);
}

function expectedHeader({ HeaderRow, Columns }: LayoutSettings): TextSample["header"] {
  if (HeaderRow) return "first";
  return HeaderRow === 0 || Columns ? "none" : "unknown";
}

const delimiterNames = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["comma", ","],
  ["semicolon", ";"],
  ["pipe", "|"],
  ["space", " "],
]);

function parseDelimiter(setting: string): string {
  const delimiter = delimiterNames.get(setting.toLowerCase()) ?? setting;
  if (/^[^"\r\n]{1,4}$/.test(delimiter)) return delimiter;
  throw new RowgateError("bad_parameter", {
    message: `${settingName("Delimiter", quoteValue(setting))} cannot separate values.`,
    hint: 'Give up to four characters other than quotes and line ends, such as ";", or the word tab.',
  });
}
