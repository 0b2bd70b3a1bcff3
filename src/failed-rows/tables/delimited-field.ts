import { csvField } from "../../output/write-csv.js";
import { splitNumber } from "../../values/numbers/written-number.js";

/** Text that a spreadsheet would run is guarded. A negative number, however it is written, is no such text. */
export function delimitedField(text: string, delimiter: string): string {
  const field = csvField(text, text.startsWith("-") && splitNumber(text) !== undefined);
  const wouldSplit = field === text && [...delimiter].some((character) => text.includes(character));
  return wouldSplit ? `"${text}"` : field;
}
