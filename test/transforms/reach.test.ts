import { mkdtemp, readdir, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test } from "vitest";
import { Transformer } from "../../src/transforms/transformer.js";
import { checkSchema } from "../../src/transforms/validate-xsd.js";
import { refusal, runText, select, sheet, signal, stored, textSheet } from "./run-transform.js";

const outside = sheet(`<xsl:variable name="v">outside</xsl:variable>`);
const folder = await mkdtemp(join(tmpdir(), "rowgate-reach-"));
await writeFile(join(folder, "outside.xml"), outside);
let requests = 0;
const server = createServer((_, response) => {
  requests++;
  response.end(outside);
});
await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
const fileUrl = pathToFileURL(join(folder, "outside.xml")).href;
const httpUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/outside.xml`;
const places = [fileUrl, httpUrl, join(folder, "outside.xml"), `../${join(folder, "outside.xml")}`];

const transformer = new Transformer({ functions: [], timeLimitSeconds: 30 });
afterAll(async () => {
  await transformer.close();
  server.close();
  const files = await readdir(folder);
  await rm(folder, { recursive: true });
  expect({ requests, files }).toEqual({ requests: 0, files: ["outside.xml"] });
});

test("no function or instruction reads a file or the network", async () => {
  const readers = [
    "document",
    "doc",
    "unparsed-text",
    "unparsed-text-lines",
    "json-doc",
    "collection",
    "uri-collection",
  ];
  const attempts = [
    ...readers.map((reader) => select(`${reader}(string(a))`)),
    `<xsl:source-document href="{a}">${select(".")}</xsl:source-document>`,
  ].map((attempt) => `<xsl:try>${attempt}<xsl:catch/></xsl:try>`);
  const xslt = textSheet(attempts.join("") + select("doc-available(a), unparsed-text-available(a)"));
  for (const place of places) expect(await runText(transformer, xslt, {}, `<a>${place}</a>`)).toBe("false false");
  expect(await runText(transformer, xslt, { "b.xml": "<b>in</b>" }, "<a>b.xml</a>")).toMatch(/^inin<b>.*true true$/);
});

test("the store is never asked for a name outside itself", async () => {
  const xslt = textSheet(select("('../x', '..%2Fx', '%2Fx', '..%5Cx', 'a/../../x') ! doc-available(.)"));
  const asked = new Set<string>();
  const read = async (name: string) => (asked.add(name) && name === "main.xslt" ? xslt : undefined);
  await transformer.transform(await transformer.compile("main.xslt", { read }, signal), "<a/>", {}, signal);
  expect([...asked]).toEqual(["main.xslt"]);
});

test.each([fileUrl, httpUrl])("imports and static expressions reach only stored documents (%#)", async (url) => {
  const imported = sheet(`<xsl:import href="${url}"/>`);
  expect(await refusal(runText(transformer, imported))).toMatch(/^bad_template: .*is not a stored document/);
  const variable = `<xsl:variable name="s" static="yes" select="unparsed-text-available('${url}')"/>`;
  const xslt = textSheet(`${select("$s")}<xsl:text use-when="doc-available('${url}')">seen</xsl:text>`, variable);
  expect(await runText(transformer, xslt)).toBe("false");
});

test("environment variables are hidden", async () => {
  const xslt = textSheet(select("count((environment-variable('PATH')[.], available-environment-variables()))"));
  expect(await runText(transformer, xslt)).toBe("0");
});

const ixsl = "http://saxonica.com/ns/interactiveXSLT";
const splitIxsl = "'http://sax' || 'onica.com/ns/interactiveXSLT'";

test.each([
  ["ixsl", `<xsl:value-of xmlns:i="${ixsl}" select="i:eval('1')"/>`],
  ["js", select("Q{http://saxonica.com/ns/globalJS}parseInt('1')")],
  ["saxon", select("Q{http://saxon.sf.net/}timestamp()")],
  ["a shadow attribute", `<xsl:value-of _select="{'Q{' || ${splitIxsl} || '}eval(&quot;1&quot;)'}"/>`],
  ["function-lookup", select("function-lookup(QName(a, 'eval'), 1)('1')")],
  ["a reference to it", select("function-lookup#2(QName(a, 'eval'), 1)('1')")],
  ["it in use-when", `<b xsl:use-when="function-lookup(QName(${splitIxsl}, 'eval'), 1)('1')"/>`],
  ["a computed use-when", `<xsl:text _use-when="{'true()'}"/>`],
  ["transform", select(`transform(map{'stylesheet-location': '${fileUrl}', 'source-node': .})?output`)],
  ["xsl:evaluate", `<xsl:evaluate xpath="a"/>`],
  ["xsl:result-document", `<xsl:result-document href="${fileUrl}.new"><b/></xsl:result-document>`],
])("a stylesheet that could run code or write is refused: %s", async (_, instruction) => {
  expect(await refusal(runText(transformer, textSheet(instruction)))).toMatch(
    /^bad_template: main.xslt, line [23]: .* is not allowed/,
  );
});

test("an included module is checked like the main one", async () => {
  const part = textSheet(`<b xsl:use-when="Q{${ixsl}}eval('1')"/>`);
  expect(await refusal(runText(transformer, sheet(`<xsl:include href="p.xslt"/>`), { "p.xslt": part }))).toMatch(
    /^bad_template: p.xslt, line 3: JavaScript/,
  );
});

test.each([fileUrl, httpUrl])("external entities and DTDs are never fetched (%#)", async (url) => {
  const doctype = `<!DOCTYPE a SYSTEM "${url}" [<!ENTITY out SYSTEM "${url}"><!ENTITY in "inside">]>`;
  const xslt = doctype + textSheet(`&in; ${select("a")}`);
  expect(await runText(transformer, xslt, {}, `${doctype}<a>&in;</a>`)).toBe("\ninside inside");
  expect(await refusal(runText(transformer, xslt, {}, `${doctype}<a>&out;</a>`))).toMatch(/^file_unsupported/);
  expect(await refusal(runText(transformer, doctype + textSheet("&out;")))).toMatch(/^bad_template: .*is external/);

  const schema = (body: string) =>
    stored({ "a.xsd": `${doctype}<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">${body}</xs:schema>` });
  expect(await refusal(checkSchema("a.xsd", schema("&out;")))).toMatch(/^bad_template: .*is external/);
  expect(await refusal(checkSchema("a.xsd", schema(`<xs:import namespace="urn:b" schemaLocation="${url}"/>`)))).toMatch(
    /^bad_template: .*not a stored schema/,
  );
});
