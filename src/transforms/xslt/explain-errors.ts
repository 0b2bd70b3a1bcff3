import { describeError, RowgateError } from "../../errors.js";
import { decodeUrlPart, withDocumentNames } from "../document-url.js";
import { functionModuleName } from "./function-module.js";
import type { SaxonError } from "./saxon.js";
import { messageLineCode } from "./stylesheet-rewriter.js";

const longestCause = 1000;
const placeInMessage = / ?(?:on|at) line (\d+) (?:in|of) (\S+)/;

export function explainCompileError(name: string, error: unknown): RowgateError {
  const fault = asSaxonError(error);
  // The error's own line is one of the compiler's. The stylesheet's comes in its message or its value.
  const [, line, path = ""] = placeInMessage.exec(`${fault.message} ${fault.errorObject?.value}`) ?? [];
  const module = path.endsWith(`/${functionModuleName}`) || path === "" ? name : moduleAt(path);
  const place = line === undefined ? name : `${module}, line ${line}`;
  return new RowgateError("bad_template", {
    message: `${place}: ${causeOf(fault, fault.message.replace(placeInMessage, ""))}`,
    hint: "Correct the stylesheet.",
  });
}

/** `source` is the file, with the record's line if there is one. */
export function explainRunError(name: string, source: string, error: unknown): RowgateError {
  if (error instanceof RowgateError) return error;
  const fault = asSaxonError(error);
  if (/Maximum call stack size/.test(fault.message)) {
    return new RowgateError("limit_exceeded", {
      message: `${source}: the templates or functions of ${name} call each other too deeply.`,
      hint: "Look for a recursion that never ends.",
    });
  }
  if (/Invalid (string|array) length/.test(fault.message)) {
    return new RowgateError("limit_exceeded", { message: `${source}: ${name} made a value too large to hold.` });
  }
  const code = String(fault.code);
  const module = fault.xsltModule ? decodeUrlPart(fault.xsltModule) : name;
  const isOurs = module === functionModuleName;
  // SaxonJS knows only where the body of the template or function begins.
  const start = fault.xsltLineNr && !isOurs ? ` at or after line ${fault.xsltLineNr}` : "";
  const message = /^Terminated with (.*)$/s.exec(fault.message)?.[1];
  if (message !== undefined) {
    const line = code.startsWith(messageLineCode) ? ` at line ${code.slice(messageLineCode.length)}` : start;
    return new RowgateError("record_refused", { message: `${source}: ${module} stopped${line}: ${sentence(message)}` });
  }
  return new RowgateError("bad_template", {
    message: `${source}: ${isOurs ? name : module} failed${start}: ${causeOf(fault, fault.message)}`,
    hint: "Correct the data, or have the stylesheet allow for it.",
  });
}

const asSaxonError = (error: unknown): SaxonError => (error instanceof Error ? error : new Error(describeError(error)));

const moduleAt = (path: string) => decodeUrlPart(path.replace(/^(file:\/+)?stored\//, ""));

function causeOf({ code }: SaxonError, message: string): string {
  const cause = withDocumentNames(message)
    .replace(/XError:|; code:\w+/g, "")
    .replace(/\.\s*$/, "");
  const standardCode = /[A-Z]{4}\d{4}$/.exec(String(code))?.[0];
  return sentence(standardCode && standardCode !== "FOER0000" ? `${cause} (${standardCode})` : cause);
}

function sentence(text: string): string {
  const tidy = text.replace(/\s+/g, " ").trim().slice(0, longestCause);
  return /[.!?]$/.test(tidy) ? tidy : `${tidy}.`;
}
