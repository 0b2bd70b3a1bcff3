import { errorNote, lineNote } from "../../formats/tables/failure-notes.js";
import { escapeText, startTag } from "../../formats/xml/write-markup.js";
import { localName } from "../../formats/xml/xml-parser.js";
import { notInXml } from "../../output/xml-text.js";
import type { Respellings } from "../conventions/respeller.js";
import type { Failure } from "../failures.js";
import type { WrittenElement } from "./cut-records.js";

/** A failed record with its two notes: as attributes, or in a comment before it where a schema would refuse those. */
export function writeRecord(record: WrittenElement, { line, error, respellings }: Failure, inComment: boolean): string {
  const { [lineNote]: _line, [errorNote]: _error, ...own } = record.attributes;
  const reason = error.split(notInXml).join(" ");
  const attributes = inComment ? own : { ...own, [lineNote]: String(line), [errorNote]: reason };
  const xml = writeElement({ ...record, attributes }, "", respellings);
  return inComment ? `${comment(`${lineNote}=${line} ${errorNote}=${reason}`)}\n${xml}` : xml;
}

export function comment(text: string): string {
  return `<!-- ${text.replace(/-(?=-)/g, "- ")} -->`;
}

/** `path` leads from the record to the element, and is empty for the record itself. */
function writeElement({ name, attributes, content }: WrittenElement, path: string, respellings: Respellings): string {
  const below = (child: string): string => (path === "" ? "" : `${path}/`) + localName(child);
  const respelled = (place: string, text: string): string => {
    const value = text.trim();
    const spelling = respellings(place, value);
    return spelling === value ? text : spelling;
  };
  const tag = startTag(
    name,
    Object.fromEntries(Object.entries(attributes).map(([key, value]) => [key, respelled(below(key), value)])),
  );
  const inner = content.every((part) => typeof part === "string")
    ? escapeText(respelled(path || localName(name), content.join("")))
    : content
        .map((part) =>
          typeof part === "string" ? escapeText(part) : writeElement(part, below(part.name), respellings),
        )
        .join("");
  return inner === "" ? `${tag.slice(0, -1)}/>` : `${tag}${inner}</${name}>`;
}
