import { expect, test } from "vitest";
import { limits } from "../../src/formats/limits.js";
import { type ElementOptions, readElements, readRootName } from "../../src/formats/xml/elements.js";
import { readAll, refusal, sourceOf } from "./read-all.js";

async function records(xml: string, RecordPath?: string) {
  const { columns, cells } = await readAll(xml, { RecordPath });
  return cells.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index] ?? null])));
}

test("attributes, elements and nested values are columns by local name", async () => {
  const xml = `<p:All xmlns:p="p" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">
    <p:One p:id="007" Name="attribute" i:type="T"><Home Type="flat"><City> K&#246;ln </City></Home><Note/></p:One>
    <p:One
      p:id="12E3"><Name><![CDATA[a<b]]> &amp; c</Name><Note xml:space="preserve"> x </Note><Home i:nil="true"/></p:One>
  </p:All>`;
  expect(await records(xml)).toEqual([
    { id: "007", "@Name": "attribute", "Home/Type": "flat", "Home/City": "Köln", Note: "", Name: null },
    { id: "12E3", "@Name": null, "Home/Type": "", "Home/City": "", Note: " x ", Name: "a<b & c" },
  ]);
  expect(await readAll(xml)).toMatchObject({ lines: [2, 3], warnings: [], decided: { RecordPath: "All/One" } });
});

test("names such as __proto__ are ordinary", async () => {
  const { columns, texts } = await readAll('<r __proto__="1"><constructor>2</constructor><toString>3</toString></r>');
  expect([columns, texts]).toEqual([["__proto__", "constructor", "toString"], [["1", "2", "3"]]]);
  expect(await refusal("<r><a>&constructor;</a></r>")).toMatch(/not declared/);
});

test("a repeated child or mixed content is an error cell, never one value of several", async () => {
  const [first, second] = await records("<a><r><t>1</t><t>2</t><n>x <b>y</b> z</n></r><r><t>3</t></r></a>");
  expect(first?.t).toMatchObject({ kind: "error", reason: expect.stringContaining("--record-path") });
  expect([first?.n, second?.t]).toMatchObject([{ kind: "error" }, "3"]);
});

test.each([
  ["<a><b><r><x>1</x></r><r><x>2</x></r></b></a>", "a/b/r", 2],
  ['<a><r n="1"><l n="1"/><l n="2"/></r><r n="2"/></a>', "a/r", 2],
  ["<a><b><r><x>1</x><y><z>2</z></y></r></b></a>", "a/b/r", 1],
  ['<Orders><Order><No>1</No><Line n="1"/><Line n="2"/></Order></Orders>', "Orders/Order", 1],
  ["\n<?xml version='1.0'?><r><x>1</x></r>", "r", 1],
  ["<a><mail>x</mail><mail>y</mail></a>", "a/mail", 2],
  ['<a on="today"><People/></a>', undefined, 0],
])("the records of %j are at %s", async (xml, path, count) => {
  const { decided, rows } = await readAll(xml);
  expect([decided.RecordPath, rows.length]).toEqual([path, count]);
});

test.each([2, 300_000])("two kinds of record are refused, after %i of the first", async (count) => {
  const xml = `<a>${'<r n="1"/>'.repeat(count)}<b><s n="1"/><s n="2"/></b></a>`;
  expect(await refusal(xml)).toMatch(/^file_ambiguous.*"a\/r" and "a\/b\/s".*--record-path/);
});

test("a record path may be given whole or by its end, and what lies outside is named", async () => {
  const xml = '<a on="today"><From>Ann</From><b><s n="1"/></b></a>';
  for (const path of ["a/b/s", "/a/b/s", "B/S", "s"]) expect(await records(xml, path)).toEqual([{ n: "1" }]);
  expect((await readAll(xml, { RecordPath: "s" })).warnings).toEqual([expect.stringContaining('"a/@on" and "a/From"')]);
  expect(await refusal(xml, { RecordPath: "t" })).toMatch(/^not_found.*"a\/b\/s".*--record-path/);
});

test("broken XML is refused with its place", async () => {
  expect(await refusal("<a>\n<r><x>1</x></r>\n<r><x>2")).toMatch(
    /^file_broken: data, line 3, column 8.*<x> still open/,
  );
  expect(await refusal("<a>\n<r></x></a>")).toMatch(/^file_broken: data, line 2, column 7/);
  expect(await refusal("<a>\n<r>A & B</r>\n<r>x</r>\n</a>")).toMatch(/^file_broken: data, line 2.*&amp;/);
  expect(await refusal("<a>\n<r>A & B</r>\n<r>x;</r>\n</a>")).toMatch(/^file_broken: data, line 2.*&amp;/);
});

test("internal entities expand, and external ones are never fetched", async () => {
  const doctype =
    '<!DOCTYPE r SYSTEM "r.dtd" [<!ENTITY a "A&#99;me"><!ENTITY b "&a; &amp; Co"><!ENTITY c SYSTEM "c.txt">]>';
  expect(await records(`${doctype}<r><x>&b;</x></r>`)).toEqual([{ x: "Acme & Co" }]);
  expect(await refusal(`${doctype}<r><x>&c;</x></r>`)).toMatch(/^file_unsupported.*external/);
});

test("XML past the limits is refused", async () => {
  const levels = Array.from({ length: 9 }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(10)}">`);
  const doctype = `<!DOCTYPE r [<!ENTITY e0 "ha">${levels.join("")}<!ENTITY loop "&loop;">]>`;
  for (const body of ["&e9;", "&e4;".repeat(1000), "&loop;", "<a>".repeat(limits.xmlDepth)]) {
    expect(await refusal(`${doctype}<r>${body}</r>`)).toMatch(/^limit_exceeded/);
  }
  expect(await refusal(`<r><a>${"x".repeat(limits.cellCharacters + 200_000)}`)).toMatch(/^limit_exceeded/);
});

async function select(xml: string, options: Partial<ElementOptions>) {
  const found = [];
  const all = {
    settings: {},
    select: (path: readonly string[]) => path.length === 2,
    maxElementSize: 1000,
    ...options,
  };
  for await (const each of readElements(sourceOf(xml), all)) found.push(each);
  return found;
}

test("chosen elements come whole, and as documents of their own", async () => {
  const [first] = await select('<a xmlns="d" xmlns:p="p">\n<p:b n="&lt;"><c><![CDATA[&]]></c></p:b></a>', {
    withXml: true,
  });
  expect(first).toMatchObject({
    path: ["a", "b"],
    element: {
      name: "b",
      line: 2,
      attributes: new Map([["n", "<"]]),
      children: [{ name: "c", text: "&", nil: false }],
    },
    xml: '<p:b xmlns="d" xmlns:p="p" n="&lt;"><c>&amp;</c></p:b>',
  });
  await expect(select(`<a><b>${"<c/>".repeat(50)}</b></a>`, {})).rejects.toMatchObject({ code: "limit_exceeded" });
});

test("the root's name is read without the rest", async () => {
  expect(await readRootName(sourceOf('<?xml version="1.0"?><!-- > --><q:Root a=">"></wrong>'), {})).toBe("Root");
});
