import type { FileFormat } from "./file-format.js";
import { previewText } from "./text/sniff-encoding.js";

export type BuiltInFormatName = "csv" | "xml" | "xlsx" | "xls" | "xlsb" | "ods";

const isZip = (head: Buffer) => ["504b0304", "504b0506"].includes(head.toString("hex", 0, 4));
const isCompoundFile = (head: Buffer) => head.toString("hex", 0, 8) === "d0cf11e0a1b11ae1";

/** A header such as `<id>,<name>` is not a tag. */
const isXml = (head: Buffer) => /^\s*<(?![^<>]*>[,;|])[?!_\p{L}]/u.test(previewText(head));

/** The three zipped formats start alike; `detectFormat` tells them apart by the archive's list of parts. */
export const builtInFormats: Readonly<Record<BuiltInFormatName, FileFormat>> = {
  csv: lazyFormat(
    "csv",
    (head) => !isZip(head) && !isCompoundFile(head) && !isXml(head),
    async () => (await import("./csv/read-csv.js")).readCsv,
  ),
  xml: lazyFormat("xml", isXml, async () => (await import("./xml/read-xml.js")).readXml),
  xlsx: lazyFormat("xlsx", isZip, async () => (await import("./excel/read-xlsx.js")).readXlsx),
  xls: wholeWorkbookFormat("xls", isCompoundFile),
  xlsb: wholeWorkbookFormat("xlsb", isZip),
  ods: lazyFormat("ods", isZip, async () => (await import("./excel/read-ods.js")).readOds),
};

function wholeWorkbookFormat(name: "xls" | "xlsb", detect: FileFormat["detect"]): FileFormat {
  return lazyFormat(name, detect, async () => {
    const { readWholeWorkbook } = await import("./excel/read-whole-workbook.js");
    return (source, context) => readWholeWorkbook(name, source, context);
  });
}

function lazyFormat(name: string, detect: FileFormat["detect"], load: () => Promise<FileFormat["read"]>): FileFormat {
  return {
    name,
    detect,
    async *read(source, context) {
      yield* (await load())(source, context);
    },
  };
}
