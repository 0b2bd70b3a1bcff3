import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { callMaker, planSignature } from "../../src/runs/call-plan.js";
import { callOf } from "../../src/signatures/call.js";
import { formatSignature } from "../../src/signatures/format-signature.js";
import { NameIndex, suggestNames } from "../../src/signatures/names.js";
import { parseSignature } from "../../src/signatures/parse-signature.js";

const pairsOf = ({ shape, values }) => shape.parameters.map(({ name, comparison }, i) => [name, comparison, values[i]]);

describe("parsing", () => {
  test("every comparison is read, and a value keeps its own = and >", () => {
    expect(pairsOf(parseSignature("Loan/Search?A=1&B!=2&C>3&D>=4&E<5&F<=6&G~=x*&H=&I=a=b>c"))).toEqual([
      ["A", "=", "1"],
      ["B", "!=", "2"],
      ["C", ">", "3"],
      ["D", ">=", "4"],
      ["E", "<", "5"],
      ["F", "<=", "6"],
      ["G", "~=", "x*"],
      ["H", "=", ""],
      ["I", "=", "a=b>c"],
    ]);
  });

  test("escapes are decoded, while +, braces and a lone % stay as typed", () => {
    expect(parseSignature('A/B?x=a%26b&y=+1 555&z=100%&j={"a":1}&e=%C3%A9').values).toEqual([
      "a&b",
      "+1 555",
      "100%",
      '{"a":1}',
      "é",
    ]);
  });

  test.each(["Contact.ashx/Search", "/Contact/Search", "Crm/Contact.ashx/Search"])(
    "%s names Contact/Search",
    (text) => {
      expect(parseSignature(text).shape).toMatchObject({ className: "Contact", operation: "Search" });
    },
  );

  test.each(["Contact", "Contact/", "A/B/C", "Contact/Search&State=MA", "A/B?State", "A/B?=x"])(
    "%s is refused",
    (text) => {
      expect(() => parseSignature(text)).toThrow(expect.objectContaining({ code: "bad_signature" }));
    },
  );

  test("any call is written as text that reads back the same", () => {
    const name = fc.string({ minLength: 1 }).filter((text) => text.trim() === text && text !== "__proto__");
    const property = fc.property(fc.dictionary(name, fc.string({ unit: "binary" })), (values) => {
      const call = callOf("A", "B", values);
      expect(parseSignature(formatSignature(call))).toEqual(call);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("substitution", () => {
  const fill = (signature, row, hasNulls = false) =>
    callMaker({ ...planSignature(signature, { name: "the rows", columns: Object.keys(row) }), hasNulls })(
      Object.values(row),
    );

  test("a value holding & = % + or a placeholder arrives unchanged", () => {
    const name = "A&B=%20 {Email} +'\"<b>";
    expect(fill("M/S?To={Name}&Subject=Hi {name}!", { Name: name, Email: "x" }).values).toEqual([name, `Hi ${name}!`]);
  });

  test("doubled and encoded braces are literal, and a column's name may hold &", () => {
    expect(fill("M/S?a={{x}}&b=%7BR%7D&c={R&D}", { "R&D": "7" }).values).toEqual(["{x}", "{R}", "7"]);
  });

  test("NULL is NULL as a whole value, and empty inside other text", () => {
    expect(fill("M/S?a={X}&b=<{X}>", { X: null }, true).values).toEqual([null, "<>"]);
  });

  test("a list of IDs is split before it is filled", () => {
    expect(fill("C/Search?ID={A},{B}", { A: "1,2", B: "3" }).values).toEqual(["1,2", "3"]);
  });

  test("a placeholder that names no column, or stands for a name, is refused", () => {
    expect(() => fill("M/S?a={Emial}", { Email: "x" })).toThrow(
      expect.objectContaining({ hint: 'Did you mean "Email"?' }),
    );
    expect(() => fill("M/S?{Email}=1", { Email: "x" })).toThrow(/placeholder where a name belongs/);
    expect(() => fill("M/S?a={Email", { Email: "x" })).toThrow(/brace/);
  });
});

describe("names", () => {
  test("case, spaces, hyphens and underscores do not matter", () => {
    const index = new NameIndex([["postal_code", 1]]);
    expect(["PostalCode", "Postal Code", "POSTAL-CODE"].map((name) => index.find(name))).toEqual([1, 1, 1]);
  });

  test("an exact match wins, and two loose matches are an error", () => {
    const index = new NameIndex([
      ["Name", 1],
      ["name", 2],
    ]);
    expect(index.find("name")).toBe(2);
    expect(() => index.find("NAME")).toThrow('"NAME" could mean "Name" or "name".');
  });

  test("an unknown name gets the nearest, or else all", () => {
    expect(suggestNames("Sate", ["State", "Amount"])).toBe('Did you mean "State"?');
    expect(suggestNames("Zzzzzzz", ["State", "Amount"])).toBe('Known names: "State" and "Amount".');
  });
});
