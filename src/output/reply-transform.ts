import { findColumn } from "../classes/class-definition.js";
import { requireEntry, storedDocuments } from "../configuration/entry-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { ResolvedOperation } from "../dispatch/dispatcher.js";
import { RowgateError } from "../errors.js";
import { type Call, filterParameters, textOf } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import type { Rendered } from "./render-answer.js";
import type { Content } from "./render-reply.js";

/** The stored stylesheet that a call's `Transform` names. */
export interface ReplyTransform {
  /** Takes out the parameters that only the stylesheet knows. */
  withoutOwnParameters(call: Call, resolved: ResolvedOperation): Call;
  apply(xml: Content, baseHref: string): Promise<Rendered>;
}

const largestReply = 8_000_000;
const mediaTypesByMethod: Readonly<Record<string, string>> = {
  html: "text/html",
  xhtml: "text/html",
  text: "text/plain",
  json: "application/json",
};
const searchParameterNames = [
  "id",
  "filter",
  "orderby",
  "sqlcolumns",
  "recordstart",
  "displaysize",
  "smartsearch",
  "key",
];

/** Compiles it before the call runs, so that a write is never followed by a refusal of its stylesheet. */
export async function replyTransform(
  name: string,
  { shape, values }: Call,
  { session, runtime, caller }: CallContext,
): Promise<ReplyTransform> {
  const { key } = await requireEntry(session, "Transform", name);
  const stylesheet = await runtime.transformer.compile(key, storedDocuments(session, "Transform"), caller.signal);
  const declared = stylesheet.parameterNames.map(looseName);
  const given = shape.parameters.flatMap(({ name: each }, index) =>
    looseName(each) === "basehref" ? [] : [[each, textOf(values[index]) ?? ""]],
  );
  return {
    withoutOwnParameters(call, { operation, target }) {
      const own = operation.parameterNames?.map(looseName) ?? searchParameterNames;
      const belongsToOperation = (each: string): boolean =>
        own.includes(looseName(each)) || (!operation.parameterNames && !!target && !!findColumn(target, each));
      // An operation that passes unknown parameters on, as Apply does to its query, keeps them all.
      return operation.takesOthers
        ? call
        : filterParameters(call, (each) => !declared.includes(looseName(each.name)) || belongsToOperation(each.name));
    },
    async apply(xml, baseHref) {
      let text = "";
      for await (const piece of xml) {
        text += piece;
        if (text.length <= largestReply) continue;
        throw new RowgateError("limit_exceeded", {
          message: "The reply is more than 8 million characters of XML, which is too much for a Transform.",
          hint: "Ask for a page of it.",
        });
      }
      const result = await runtime.transformer.transform(
        stylesheet,
        text,
        { ...Object.fromEntries(given), BaseHref: baseHref },
        caller.signal,
      );
      async function* content(): Content {
        yield result.text;
      }
      return {
        mediaType: `${result.mediaType ?? mediaTypesByMethod[result.method] ?? "application/xml"}; charset=utf-8`,
        content: content(),
      };
    },
  };
}
