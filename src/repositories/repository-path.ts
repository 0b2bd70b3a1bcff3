import { quoteValue, RowgateError } from "../errors.js";

/** A path in the form `/a/b`. One that could lead out of the root, or add a command to a protocol, is refused. */
export function repositoryPath(path: string): string {
  const parts = path.split("/").filter((part) => part !== "" && part !== ".");
  if (!parts.some((part) => /(^|\\)\.\.(\\|$)|[\0\r\n]/.test(part))) return `/${parts.join("/")}`;
  throw new RowgateError("bad_parameter", {
    message: `The path ${quoteValue(path)} has ".." or a line break in it.`,
    hint: "Write it from the root of the FileObject, as in /Outbound.",
  });
}
