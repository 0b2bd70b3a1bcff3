export const mebibyte = 1024 * 1024;

/** `500MB` or `2GiB` as bytes. Nothing unless it is a size above 0. */
export function parseByteSize(text: string): number | undefined {
  const [, amount, prefix = "", binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?)?b?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * (binary ? 1024 : 1000) ** ["", "k", "m", "g", "t"].indexOf(prefix));
  return bytes > 0 ? bytes : undefined;
}
