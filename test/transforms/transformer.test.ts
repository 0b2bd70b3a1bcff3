import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { Transformer } from "../../src/transforms/transformer.js";
import { refusal, runText, select, sheet, signal, stored, textSheet } from "./run-transform.js";

const transformer = new Transformer({
  timeLimitSeconds: 30,
  functions: [
    { namespace: "urn:my", name: "join", arity: [1, 2], run: async (...args) => args.join("+") },
    { namespace: "urn:qbo3-formatting", name: "today", arity: 1, run: () => "pinned" },
    { namespace: "urn:my", name: "size", arity: 1, run: (text) => text.length },
    { namespace: "urn:my", name: "no", arity: 0, run: () => false },
    { namespace: "urn:my", name: "fail", arity: 0, run: () => Promise.reject(new Error("The rate is unknown.")) },
  ],
});
afterAll(() => transformer.close());

const compile = (xslt: string, others = {}) =>
  transformer.compile("main.xslt", stored({ "main.xslt": xslt, ...others }), signal);
const endless = textSheet(
  `<xsl:for-each select="1 to xs:integer(a)"><xsl:for-each select="1 to 1000000"><xsl:if test=". = 0">x</xsl:if></xsl:for-each></xsl:for-each>done`,
);

test("an XSLT 1.0 stylesheet keeps its own rules, lookup tables and node-set()", async () => {
  const xslt = textSheet(
    `${select("a/b")}|${select("'2' + 1")}|${select("document('')/*/my:code[@k = current()/a/b]")}|<xsl:value-of xmlns:e="http://exslt.org/common" select="e:node-set($tree)/i"/>`,
    `<my:code k="1">One</my:code><xsl:variable name="tree"><i>in</i></xsl:variable>`,
    "1.0",
  );
  expect(await runText(transformer, xslt, {}, "<a><b>1</b><b>2</b></a>")).toBe("1|3|One|in");
});

test("XSLT 3.0 runs with its default mode, groups, maps and functions as values", async () => {
  const xslt = sheet(`<xsl:output method="text"/><xsl:template match="a" expand-text="yes">
    <xsl:for-each-group select="b" group-by=".">{map{'n': count(current-group())}?n}</xsl:for-each-group>
    <xsl:text>{for-each(b, function($b) { upper-case($b) })}{let $f := concat(?, '!') return $f('a')}</xsl:text></xsl:template>`);
  const withMode = xslt.replace("<xsl:stylesheet", '$& default-mode="m"');
  expect(await runText(transformer, withMode, {}, "<a><b>x</b><b>y</b><b>x</b></a>")).toBe("21X Y Xa!");
});

test("parameters are matched loosely and arrive as untyped text", async () => {
  const xslt = textSheet(
    select("$BaseHref, $n + 1, $kept"),
    `<xsl:param name="BaseHref"/><xsl:param name="n" as="xs:integer"/><xsl:param name="kept" select="'k'"/>`,
  );
  expect([...(await compile(xslt)).parameterNames].sort()).toEqual(["BaseHref", "kept", "n"]);
  expect(await runText(transformer, xslt, {}, "<a/>", { base_href: "<&'", N: "41", Other: "x" })).toBe("<&' 42 k");
});

test("the output method is reported, declared or not, and the result is always UTF-8", async () => {
  const run = async (xslt: string) => transformer.transform(await compile(xslt), "<a>€</a>", {}, signal);
  const simplified = `<html xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><br/>${select("a")}</html>`;
  expect(await run(simplified)).toMatchObject({ method: "html", text: expect.stringContaining("<br>€") });
  const output = `<xsl:output encoding="ISO-8859-1" media-type="text/x-mine"/>`;
  expect(await run(sheet(`${output}<xsl:template match="/"><xsl:copy-of select="."/></xsl:template>`))).toEqual({
    method: "xml",
    mediaType: "text/x-mine",
    text: '<?xml version="1.0" encoding="UTF-8"?><a>€</a>',
  });
  expect(await run(textSheet(""))).toEqual({ method: "text", text: "" });
});

test("a stylesheet is compiled again only when it or a module changes", async () => {
  const main = textSheet(select("$v, document('codes.xml')"), `<xsl:import href="lib/my part.xslt"/>`);
  const others = (value: number, code = "c") => ({
    "lib/my part.xslt": sheet(`<xsl:variable name="v" select="${value}"/>`),
    "codes.xml": `<c>${code}</c>`,
  });
  const first = await compile(main, others(1));
  expect((await compile(main, others(1))).compilation).toBe(first.compilation);
  expect(await runText(transformer, main, others(2))).toBe("2 c");
  expect(await runText(transformer, main, others(1, "d"))).toBe("1 d");
});

test.each([
  [textSheet(select("1 +")), /^bad_template: main.xslt, line 3: .*Unexpected token/],
  [textSheet(`<xsl:nope\n\n a="1"/>`), /^bad_template: main.xslt, line 3: xsl:nope is not/],
  [textSheet("<b>"), /^bad_template: main.xslt, line 3, column \d+: the XML is not well-formed/],
  [sheet(`<xsl:include href="part.xslt"/>`), /^bad_template: part.xslt, line 3: .*No binding/],
  [sheet(`<xsl:include href="gone.xslt"/>`), /^bad_template: main.xslt, line 2: .*"gone.xslt" is not a stored/],
  ["<a/>", /^bad_template: main.xslt, line 1: <a> does not start a stylesheet/],
])("a broken stylesheet is refused with its name, line and cause (%#)", async (xslt, expected) => {
  expect(await refusal(compile(xslt, { "part.xslt": textSheet(select("$x")) }))).toMatch(expected);
});

test("a plug-in's function may wait, return any of its types, and fail", async () => {
  const calls = "my:join(a, ()), my:join('01') = 1, my:size(a) + 1, not(my:no())";
  const caught = `<xsl:try select="my:fail()"><xsl:catch> caught</xsl:catch></xsl:try>`;
  expect(await runText(transformer, textSheet(select(calls) + caught))).toBe("x+ true 2 true caught");
  expect(await refusal(runText(transformer, textSheet(select("my:fail()"))))).toMatch(
    /main.xslt failed at or after line 3: fail\(\): The rate is unknown/,
  );
});

test("formatting functions are there in every stylesheet, and a plug-in may replace one", async () => {
  const xslt = textSheet(select("format:formatNumber(a, 'N2'), format:today('yyyy')"), "", "2.0");
  expect(await runText(transformer, xslt, {}, "<a>1234.5</a>")).toBe("1,234.50 pinned");
  expect(await refusal(runText(transformer, xslt))).toContain('formatNumber("x", "N2"): The value is not a number.');
});

test("transforms that run at the same time each get their own result", async () => {
  const stylesheet = await compile(textSheet(select("my:join(a, $p)"), `<xsl:param name="p"/>`));
  const numbers = Array.from({ length: 30 }, (_, index) => String(index));
  const results = await Promise.all(
    numbers.map((p) => transformer.transform(stylesheet, `<a>${p}</a>`, { p }, signal)),
  );
  expect(results.map(({ text }) => text)).toEqual(numbers.map((p) => `${p}+${p}`));
});

test("deep recursion works, and endless recursion is a clear error", async () => {
  const xslt = textSheet(
    select("my:down(a)"),
    `<xsl:function name="my:down"><xsl:param name="n"/><xsl:sequence select="if ($n = 0) then 0 else 1 + my:down($n - 1)"/></xsl:function>`,
  );
  expect(await runText(transformer, xslt, {}, "<a>3000</a>")).toBe("3000");
  expect(await refusal(runText(transformer, xslt, {}, "<a>-1</a>"))).toMatch(/^limit_exceeded: .*recursion/);
});

test("a transform past the time limit is stopped, and the next one runs", async () => {
  const hasty = new Transformer({ functions: [], timeLimitSeconds: 0.5 });
  const stylesheet = await compile(endless);
  expect(await refusal(hasty.transform(stylesheet, "<a>1000000</a>", {}, signal))).toMatch(
    /^limit_exceeded: .*more than 0.5 s.*transformSeconds/,
  );
  expect((await hasty.transform(await compile(textSheet("done")), "<a/>", {}, signal)).text).toContain("done");
  await hasty.close();
  expect(await refusal(hasty.transform(stylesheet, "<a>0</a>", {}, signal))).toMatch(/^interrupted/);
});

test("a transform past the memory limit is stopped, and the next one runs", async () => {
  const longText = `<xsl:variable name="text" select="string-join((1 to 10000) ! '${"€".repeat(100)}')"/>`;
  const xslt = textSheet(select("count(reverse((1 to xs:integer(a)) ! upper-case($text || 'a' || .)))"), longText);
  expect(await refusal(runText(transformer, xslt, {}, "<a>5000</a>"))).toMatch(/^limit_exceeded: .*MiB of memory/);
  expect(await runText(transformer, xslt, {}, "<a>2</a>")).toBe("2");
});

test("a signal stops transforms that are running and those that wait", async () => {
  const stylesheet = await compile(endless);
  const stop = AbortSignal.timeout(100);
  const runs = Array.from({ length: 6 }, () => transformer.transform(stylesheet, "<a>1000000</a>", {}, stop));
  for (const run of await Promise.allSettled(runs)) expect(run).toEqual({ status: "rejected", reason: stop.reason });
});

test("an idle transformer lets its process end, and prints nothing", async () => {
  const script = `const { Transformer } = await import(${JSON.stringify(new URL("../../dist/transforms/transformer.js", import.meta.url))});
    const transformer = new Transformer({ functions: [], timeLimitSeconds: 30 }), { signal } = new AbortController();
    const stylesheet = await transformer.compile("a", { read: async () => ${JSON.stringify(textSheet(select("error()")))} }, signal);
    console.log(await transformer.transform(stylesheet, "<a/>", {}, signal).catch((error) => error.code));`;
  const output = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
    timeout: 30_000,
  });
  expect(output).toEqual({ stdout: "bad_template\n", stderr: "" });
});
