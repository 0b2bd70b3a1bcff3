import { findOutputFormat, mediaTypes, type OutputFormat, outputFormats } from "../../output/render-reply.js";
import { looseName } from "../../signatures/names.js";

const otherTypes: Partial<Record<OutputFormat, string>> = { Xml: "text/xml" };

/** The format that `Accept` rates highest. Between equals, one that it names beats a wildcard's, and then JSON wins. */
export function acceptedFormat(accept = ""): OutputFormat {
  const qualities = new Map(
    accept
      .toLowerCase()
      .split(",")
      .map((range) => [range.replace(/;.*/, "").trim(), Number(/;\s*q\s*=\s*([\d.]+)/.exec(range)?.[1] ?? 1)]),
  );
  const rated = outputFormats.flatMap((format) => {
    const own = mediaTypes[format].replace(/;.*/, "");
    const spellings = [own, otherTypes[format] ?? own, own.replace(/\/.*/, "/*"), "*/*"];
    const vagueness = spellings.findIndex((spelling) => qualities.has(spelling));
    const quality = qualities.get(spellings[vagueness] ?? "*/*") ?? 0;
    return quality > 0 ? [{ format, quality, vagueness }] : [];
  });
  return rated.sort((a, b) => b.quality - a.quality || a.vagueness - b.vagueness)[0]?.format ?? "Json";
}

/** The format that `Output` names. The engine is left to refuse one that does not exist. */
export function namedFormat(parameters: Iterable<readonly [string, string]>): OutputFormat | undefined {
  const [, named = ""] = [...parameters].find(([name]) => looseName(name) === "output") ?? [];
  return findOutputFormat(named);
}
