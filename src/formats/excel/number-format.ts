/** What a cell's format says about the number in it. */
export type NumberFormat =
  | { readonly kind: "plain" | "date" | "time" | "duration" }
  /** `pattern` is zeros with any hyphens or spaces between them, such as `00000-0000`. */
  | { readonly kind: "padded"; readonly pattern: string };

export const plainFormat: NumberFormat = { kind: "plain" };

/** Built-in formats have no code in the file. 27 to 36 and 50 to 58 are East Asian, 71 to 81 Thai. */
export function builtInNumberFormat(id: number): NumberFormat {
  const within = (first: number, last: number) => id >= first && id <= last;
  if (id === 46 || id === 79) return { kind: "duration" };
  if (within(18, 21) || within(32, 33) || within(45, 47) || [75, 76, 78, 80].includes(id)) return { kind: "time" };
  return within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81) ? { kind: "date" } : plainFormat;
}

export function parseNumberFormat(code: string): NumberFormat {
  if (code.length > 255) return plainFormat;
  const withoutLiterals = code.replace(/"[^"]*"|[\\_*]./g, "");
  if (/\[(h+|m+|s+)\]/i.test(withoutLiterals)) return { kind: "duration" };
  const [tokens = ""] = withoutLiterals.replace(/\[[^\]]*\]|general|standard|am\/pm|a\/p/gi, "").split(";");
  // Some writers leave a currency unquoted, as in `#,##0.00 USD`. Only a second's fraction has digits in a date.
  if (!/[0#?]/.test(tokens.replace(/s[.,]0+/i, "s"))) {
    if (/[dy]/i.test(tokens)) return { kind: "date" };
    if (/[hs]/i.test(tokens)) return { kind: "time" };
    if (/m/i.test(tokens)) return { kind: "date" };
  }
  const [pattern = ""] = code.replace(/\[[^\]<>=]*\]|_.|["\\]/g, "").split(";");
  return /^0[0 -]*0$/.test(pattern.trim()) ? { kind: "padded", pattern: pattern.trim() } : plainFormat;
}
