import { posix } from "node:path";

/** Tests a path's last part against `*.csv;*.xlsx`. */
export function namePattern(pattern: string): (path: string) => boolean {
  const alternatives = pattern
    .toLowerCase()
    .split(";")
    .map((each) => each.trim());
  return (path) => alternatives.some((each) => matchesWildcards(each, posix.basename(path).toLowerCase()));
}

/** Not a regular expression, which many stars would make slow. */
function matchesWildcards(pattern: string, name: string): boolean {
  let inPattern = 0;
  let inName = 0;
  let lastStar = -1;
  let starTakesUpTo = 0;
  while (inName < name.length) {
    if (pattern[inPattern] === "*") {
      lastStar = inPattern++;
      starTakesUpTo = inName;
    } else if (pattern[inPattern] === "?" || pattern[inPattern] === name[inName]) {
      inPattern++;
      inName++;
    } else if (lastStar >= 0) {
      inPattern = lastStar + 1;
      inName = ++starTakesUpTo;
    } else {
      return false;
    }
  }
  return /^\**$/.test(pattern.slice(inPattern));
}
