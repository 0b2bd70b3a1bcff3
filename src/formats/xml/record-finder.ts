import { quoteValue, RowgateError } from "../../errors.js";
import { listNames } from "../../signatures/names.js";
import { settingName } from "../setting-name.js";
import type { XmlElement } from "./elements.js";
import { Outline, type OutlineNode, pathOf } from "./outline.js";

/** Tells the start tags of records from the others, and outlines the document round them. */
export class RecordFinder {
  readonly outline: Outline;
  /** The paths at which records have been found. */
  readonly recordNodes = new Set<OutlineNode>();
  readonly #isRecord: (node: OutlineNode) => boolean;

  /** `isRecord` is asked once for each path. */
  constructor(fileName: string, isRecord: (node: OutlineNode) => boolean) {
    this.outline = new Outline(fileName);
    this.#isRecord = isRecord;
  }

  /** To be given each start tag that is not inside a record. The root's `depth` is 1. */
  startsRecord(depth: number, start: XmlElement): boolean {
    const node = this.outline.noteElement(depth, start);
    if (node.count === 1 && this.#isRecord(node)) this.recordNodes.add(node);
    return this.recordNodes.has(node);
  }
}

export function noSuchRecords(fileName: string, recordPath: string, offered: readonly OutlineNode[]): RowgateError {
  return new RowgateError("not_found", {
    message: `${fileName} has no element at ${quoteValue(recordPath)}. It has ${listNames(offered.map(pathOf))}.`,
    hint: `Give one of them as ${settingName("RecordPath")}.`,
  });
}
