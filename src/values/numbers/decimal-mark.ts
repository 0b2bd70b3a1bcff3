import type { Ambiguity } from "../convention.js";
import { citation } from "../evidence.js";
import { decimalHint } from "./choose-number.js";
import type { NumberProfile } from "./number-profile.js";
import type { DecimalMark } from "./plain-number.js";

export function decideDecimalMark(numbers: NumberProfile, delimiter: string | undefined): DecimalMark | Ambiguity {
  const { comma, eitherWithPoint, eitherWithComma, impliedPoint } = numbers;
  const point = numbers.point ?? impliedPoint;
  if (point && comma) {
    const either = eitherWithComma ?? eitherWithPoint ?? impliedPoint;
    if (!either && point.count !== comma.count) return point.count > comma.count ? "." : ",";
    const mixture = `mixes decimal points (${citation(point)}) and decimal commas (${citation(comma)})`;
    const message = either && either !== point ? `${mixture}, so ${citation(either)} reads both ways` : mixture;
    return { message, hint: decimalHint };
  }
  if (comma) return ",";
  // Software that writes decimal commas separates its fields with semicolons.
  if (point || delimiter === ",") return ".";
  const either = eitherWithComma ?? (delimiter === ";" ? eitherWithPoint : undefined);
  if (either === undefined) return ".";
  const separator = either === eitherWithComma ? "comma" : "point";
  return {
    message: `has numbers that read two ways: the ${separator} in ${citation(either)} could mark decimals or thousands`,
    hint: decimalHint,
  };
}
