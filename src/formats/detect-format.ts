import { quoteValue, RowgateError } from "../errors.js";
import { looseName, suggestNames } from "../signatures/names.js";
import { type BuiltInFormatName, builtInFormats } from "./built-in-formats.js";
import { readStart } from "./byte-source.js";
import type { ByteSource, FileFormat, LayoutSettings } from "./file-format.js";
import { refuseForeignBytes, refuseForeignText } from "./foreign-files.js";
import { settingName } from "./setting-name.js";
import { previewText } from "./text/sniff-encoding.js";

const headBytes = 64 * 1024;

/** The format that `settings.Format` names, or else the one that the content shows. Plug-in formats come first. */
export async function detectFormat(
  source: ByteSource,
  settings: LayoutSettings,
  pluginFormats: readonly FileFormat[] = [],
): Promise<FileFormat> {
  const named = settings.Format === undefined ? undefined : findFormat(settings.Format, pluginFormats);
  if (source.size === 0) {
    throw new RowgateError("file_broken", {
      message: `${source.name} is empty.`,
      hint: "Check that the export or the transfer finished.",
    });
  }
  const plugin = await detectPluginFormat(source, settings, pluginFormats);
  if (plugin) return plugin;
  const head = await readStart(source, headBytes);

  const namesText = named === builtInFormats.csv || named === builtInFormats.xml;
  const workbook = await detectWorkbook(source, head);
  if (workbook) {
    if (named && namesText) throw notAsNamed(source.name, named, `it is an .${workbook} workbook`);
    return builtInFormats[workbook];
  }
  refuseForeignBytes(source.name, head);
  if (named && namesText) return named;
  refuseForeignText(source.name, previewText(head), settings.Delimiter);
  if (named) throw notAsNamed(source.name, named, "it is text");
  return builtInFormats.xml.detect(head, source.name) ? builtInFormats.xml : builtInFormats.csv;
}

export async function detectPluginFormat(
  source: ByteSource,
  settings: LayoutSettings,
  pluginFormats: readonly FileFormat[],
): Promise<FileFormat | undefined> {
  if (pluginFormats.length === 0) return undefined;
  const named = settings.Format === undefined ? undefined : findFormat(settings.Format, pluginFormats);
  const head = await readStart(source, headBytes);
  return pluginFormats.find((format) => (named ? format === named : format.detect(head, source.name)));
}

function findFormat(name: string, pluginFormats: readonly FileFormat[]): FileFormat {
  const formats = [...pluginFormats, ...Object.values(builtInFormats)];
  const format = formats.find((candidate) => looseName(candidate.name) === looseName(name));
  if (format) return format;
  const known = formats.map((candidate) => candidate.name);
  throw new RowgateError("bad_parameter", {
    message: `${settingName("Format", quoteValue(name))} is not a format.`,
    hint: suggestNames(name, known),
  });
}

async function detectWorkbook(source: ByteSource, head: Buffer): Promise<BuiltInFormatName | undefined> {
  if (builtInFormats.xls.detect(head, source.name)) return "xls";
  if (!builtInFormats.xlsx.detect(head, source.name)) return undefined;
  const { identifyZip } = await import("./excel/identify-zip.js");
  return identifyZip(source);
}

function notAsNamed(fileName: string, named: FileFormat, truth: string): RowgateError {
  return new RowgateError("file_unsupported", {
    message: `${fileName} cannot be read as ${named.name}: ${truth}.`,
    hint: `Leave out ${settingName("Format")}, and the format is told from the content.`,
  });
}
