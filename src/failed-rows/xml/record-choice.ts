import type { OutlineNode } from "../../formats/xml/outline.js";
import { matchGivenOrDetected, matchRecordPath } from "../../formats/xml/record-path.js";
import { isItem } from "../../imports/engines/item-tree.js";

/** Which elements of a document were its rows. Each choice must agree with the reader that it stands for. */
export interface RecordChoice {
  isRecord(node: OutlineNode): boolean;
  /** A record with no value was no row. */
  readonly skipsBlanks?: boolean;
}

/** As the Xml engine reads them. */
export const importItems: RecordChoice = {
  isRecord: (node) => (node.parent ? !node.name.endsWith("Collection") : isItem(node)),
};

/** As a Transform is given them. */
export function recordsAt(recordPath: string): RecordChoice {
  return { isRecord: matchRecordPath(recordPath) };
}

/** As XML is read for one table, by the path that was given or else the one that was detected. */
export function tableRecords(given: string | undefined, detected: string | undefined): RecordChoice {
  return { isRecord: matchGivenOrDetected(given, detected), skipsBlanks: true };
}
