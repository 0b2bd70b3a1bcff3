import { listNames } from "../../signatures/names.js";
import type { ByteSource } from "../file-format.js";
import { foreignFile } from "../foreign-files.js";
import { findMainPart } from "./relationships.js";
import { ZipArchive } from "./zip-archive.js";

/** Which kind of workbook a zip file is. Any other zip file is refused as what it is. */
export async function identifyZip(source: ByteSource): Promise<"xlsx" | "xlsb" | "ods"> {
  const archive = await ZipArchive.open(source);
  const main = await findMainPart(archive);
  if (main?.startsWith("word/")) throw foreignFile(source.name, "a Word document");
  if (main?.startsWith("ppt/")) throw foreignFile(source.name, "a PowerPoint presentation");
  if (main !== undefined) return main.endsWith(".bin") ? "xlsb" : "xlsx";

  if (archive.has("mimetype")) {
    for await (const type of archive.read("mimetype")) {
      if (type.includes("opendocument.spreadsheet")) return "ods";
      if (type.includes("opendocument")) throw foreignFile(source.name, "an OpenDocument file but not a spreadsheet");
      break;
    }
  }
  if (archive.has("Index/Document.iwa")) {
    throw foreignFile(source.name, "an Apple Numbers or Pages document", "Export it to Excel or CSV.");
  }
  const content = archive.names.length === 0 ? "nothing" : listNames(archive.names);
  throw foreignFile(source.name, `a zip archive (holding ${content})`, "Unpack it and import the file inside.");
}
