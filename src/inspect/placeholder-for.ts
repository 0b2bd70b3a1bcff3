import { looseName } from "../signatures/names.js";
import { placeholderName } from "../signatures/substitution.js";

/** Nothing for a header with braces that cannot be told from another without them. */
export function placeholderFor(header: string, headers: readonly string[]): string | undefined {
  const name = placeholderName(header);
  if (name === header) return `{${name}}`;
  const alike = headers.filter((other) => looseName(placeholderName(other)) === looseName(name));
  return name !== "" && alike.length === 1 ? `{${name}}` : undefined;
}
