import { expect, test } from "vitest";
import { formatSignature } from "../../src/signatures/format-signature.js";
import { parseRequest } from "../../src/signatures/parse-request.js";

const shown = (text, http?) => {
  const { call, when } = parseRequest(text, http);
  return `${when} ${formatSignature(call)}`;
};

test.each([
  ["/Contact/Search", "now Contact/Search"],
  ["Crm/Contact.ashx/Search?A=1", "now Contact/Search?A=1"],
  ["Contact/Queue/Save", "queue Contact/Save"],
  ["Crm/Contact.ashx/schedule/Save", "schedule Contact/Save"],
  ["Queue/Select?ID=1", "now Queue/Select?ID=1"],
  ["Apply.ashx/Contact/Search?A=1", "now ImportFile/Apply?A=1&ClassName=Contact&Operation=Search"],
  ["Import/Apply.ashx/Contact/Search", "now ImportFile/Apply?ClassName=Contact&Operation=Search"],
])("%s is %s", (text, expected) => {
  expect(shown(text)).toBe(expected);
});

test.each([
  ["A%3E=1", "A>=1"],
  ["A%3E1", "A>1"],
  ["A%3E%3D=1", "A>=1"],
  ["A%3E%3D1", "A>=1"],
  ["A%21=1", "A!=1"],
  ["A%7E%3D=a+b%2B", "A~=a b+"],
  ["A=%3E1", "A=>1"],
])("over HTTP, %s is %s", (query, expected) => {
  expect(shown(`C/S?${query}`, true)).toBe(`now C/S?${expected}`);
});

test("a signature that ends in %26 takes the rest of the query, but for reserved names", () => {
  const { call } = parseRequest("ImportFile/Apply?A=1&Signature=M/S?O=C%26&I={ID}&Output=Xml&S=Hi");
  expect(call.values).toEqual(["1", "M/S?O=C&&I={ID}&S=Hi", "Xml"]);
});

test("a forgotten %26 is refused with the right URL, while an encoded signature can be followed by filters", () => {
  expect(() => parseRequest("ImportFile/Apply?Signature=C/Save?ID={ID}&Limit=1&State=NH")).toThrow(
    expect.objectContaining({
      hint: expect.stringContaining("ImportFile/Apply?Signature=C/Save?ID={ID}%26State=NH&Limit=1"),
    }),
  );
  expect(parseRequest("ImportFile/Apply?Signature=C/Save%3FID={ID}&State=NH").call.values).toEqual([
    "C/Save?ID={ID}",
    "NH",
  ]);
});
