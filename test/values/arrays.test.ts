import fc from "fast-check";
import { expect, test } from "vitest";
import { arrayLiteral, parseArrayLiteral } from "../../src/values/array-literal.js";
import type { ColumnType } from "../../src/values/column-type.js";
import { converterFor } from "../../src/values/converter.js";
import { refusal } from "./refusal.js";

const text: ColumnType = { kind: "text" };
const bigint: ColumnType = { kind: "integer", bytes: 8 };

test("no value can change the shape of an array literal", () => {
  expect(arrayLiteral(["NULL", null, undefined, "", 'a","b', "\\"])).toBe('{"NULL",NULL,NULL,"","a\\",\\"b","\\\\"}');
  const awkward = fc.string({ unit: fc.constantFrom('"', "\\", ",", "{", "}", " ", "\n", "NULL", "a", "😀", "$&") });
  fc.assert(
    fc.property(fc.array(fc.oneof(awkward, fc.stringMatching(/^\w*$/), fc.constant(null))), (values) => {
      expect(parseArrayLiteral(arrayLiteral(values))).toEqual(values);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  ["{}", []],
  ['{ a b , null,"NULL",\\N,c\\ }', ["a b", null, "NULL", "N", "c "]],
  ["[0:1][1:1]={{1},{2}}", [["1"], ["2"]]],
])("the literal %s is parsed as PostgreSQL parses it", (literal, expected) => {
  expect(parseArrayLiteral(literal)).toEqual(expected);
});

test.each(["a", "{a", "{a,}", "{,a}", '{"a}', '{"a"b}', '{a"b"}', "{a}b", "{a\\"])(
  "the literal %s is refused",
  (literal) => {
    expect(refusal(() => parseArrayLiteral(literal))).toContain("is not a valid array");
  },
);

test.each<[ColumnType, string, string]>([
  [text, "[]", "{}"],
  [text, '["a,]", "", null, "\\"\\u00e9", true, 1.0]', '{"a,]","",NULL,"\\"é","true","1.0"}'],
  [bigint, "[[9007199254740993, null], [1, 2.0]]", '{{"9007199254740993",NULL},{"1","2"}}'],
  [bigint, "[0:1]={1,2}", '[0:1]={"1","2"}'],
  [{ kind: "numeric" }, "{1.234,5}", '{"1.234","5"}'],
  [{ kind: "date" }, "{31 Jan 2025,NULL}", '{"2025-01-31",NULL}'],
  [{ kind: "json" }, '[{"a":12345678901234567890}, [1], "b"]', '{"{\\"a\\":12345678901234567890}","[1]","\\"b\\""}'],
  [{ kind: "other" }, "{(1,1),(0,0);(2,2),(1,1)}", "{(1,1),(0,0);(2,2),(1,1)}"],
])("an array of %j takes %s", (element, value, expected) => {
  expect(converterFor({ kind: "array", element }, { decimal: "," })(value)).toBe(expected);
});

test.each<[ColumnType, string, string]>([
  [text, "a,b", "is not an array"],
  [text, "[a]", "is not valid JSON"],
  [text, '[{"a":1}]', "JSON object"],
  [text, '["\\u0000"]', "NUL byte"],
  [bigint, "{1,x}", 'has the element "x", which is not a whole number'],
  [bigint, "[[1],[2,3]]", "different lengths"],
  [bigint, "{1,{2}}", "different lengths"],
  [bigint, "[[]]", "empty nested array"],
  [bigint, "[0:5]={1}", "bounds"],
  [bigint, "[[[[[[[1]]]]]]]", "more than 6 dimensions"],
])("an array of %j refuses %s", (element, value, reason) => {
  expect(refusal(() => converterFor({ kind: "array", element })(value))).toContain(reason);
});
