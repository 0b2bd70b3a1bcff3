import { quoteValue, RowgateError } from "../errors.js";

const unsafeName = /(^|\\)\.\.(\\|$)|[\0\r\n]/;

/** A path in the form `/a/b`. One that could lead out of the root, or add a command to a protocol, is refused. */
export function repositoryPath(path: string): string {
  const parts = path.split("/").filter((part) => part !== "" && part !== ".");
  if (!parts.some((part) => unsafeName.test(part))) return `/${parts.join("/")}`;
  throw new RowgateError("bad_parameter", {
    message: `The path ${quoteValue(path)} has ".." or a line break in it.`,
    hint: "Write it from the root of the FileObject, as in /Outbound.",
  });
}

/** `path` with a FileObject's `Root` before it. Each is checked by itself, so the path cannot climb out. */
export function underRoot(root: string, path: string): string {
  return repositoryPath(repositoryPath(root) + repositoryPath(path));
}

/** A back end can hold names, such as one with a line break, that no path may have. They are left out of listings. */
export function isAddressable(name: string): boolean {
  return name !== "" && name !== "." && !name.includes("/") && !unsafeName.test(name);
}

/** A path as it stands in a URL. */
export function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}
