import { createHash } from "node:crypto";
import type { Rendered } from "../../output/render-answer.js";
import { pageStyle } from "../../output/write-html.js";

const hashSource = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

const everyPolicy = "default-src 'none'; form-action 'self'; frame-ancestors 'none'";
const pagePolicy = `${everyPolicy}; base-uri 'none'; style-src ${hashSource(pageStyle)}`;

/** A stylesheet may dress its page and use `<base>`. Still no script runs, since the page shows users' text. */
const transformPolicy = `${everyPolicy}; base-uri 'self'; style-src 'self' 'unsafe-inline' https:; img-src 'self' data: https:; font-src 'self' data: https:`;

export const standardHeaders = {
  "cache-control": "no-store",
  "content-security-policy": pagePolicy,
  "cross-origin-resource-policy": "same-origin",
  // Under `no-referrer`, a browser would send our own forms with `Origin: null`.
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

export const bearerChallenge = 'Bearer realm="Rowgate"';

const dressedPolicy = `${everyPolicy}; base-uri 'none'; style-src 'self'; img-src 'self'`;

/** With Trusted Types required and no policy allowed, the browser refuses to parse any text as markup. */
export const consolePolicy = `${dressedPolicy}; script-src 'self'; connect-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'`;

export function policyAllowing(script: string): string {
  return `${dressedPolicy}; script-src ${hashSource(script)}`;
}

export function contentHeaders({ mediaType, fileName }: Rendered, isTransformed: boolean): Record<string, string> {
  return {
    "content-type": mediaType,
    ...(fileName !== undefined && { "content-disposition": contentDisposition(fileName) }),
    ...(isTransformed && { "content-security-policy": transformPolicy }),
  };
}

const longestFileName = 255;

/** RFC 6266: a plain name for old clients, and the real one in RFC 5987's encoding. Neither has a path or a line break. */
function contentDisposition(fileName: string): string {
  const name = fileName.slice(-longestFileName).replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\]/gu, "_") || "file";
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${name.replace(/[^\w .,()+-]/g, "_")}"; filename*=UTF-8''${encoded}`;
}
