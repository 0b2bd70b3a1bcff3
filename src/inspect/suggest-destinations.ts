/** Words that partners use for one thing, each group under its first. */
const synonyms = [
  ["firstname", "givenname", "forename", "first", "fname"],
  ["lastname", "surname", "familyname", "last", "lname"],
  ["email", "mail", "emailaddress"],
  ["postalcode", "zip", "zipcode", "postcode"],
  ["phone", "telephone", "tel", "phonenumber"],
  ["address", "street", "streetaddress"],
  ["city", "town"],
  ["state", "province", "region"],
  ["organization", "organisation", "company", "employer"],
  ["number", "no", "nr", "num"],
  ["amount", "amt"],
  ["quantity", "qty"],
];

/** Below this, `FirstName` would be offered for `Last name`, which scores 0.67. */
const leastLikeness = 0.7;

const usualWord = (word: string): string => synonyms.find((group) => group.includes(word))?.[0] ?? word;

function wordsOf(name: string): string[] {
  const spaced = name
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return (
    spaced
      .replaceAll("#", " number")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

const pairsOf = (text: string): Set<string> => new Set(Array.from(text.slice(1), (_, at) => text.slice(at, at + 2)));

/** From 0 to 1: the same but for punctuation or a synonym, then one within the other, then the letter pairs shared. */
function likeness(first: readonly string[], second: readonly string[]): number {
  const [one = "", other = ""] = [first, second].map((words) => words.join(""));
  if (one === "" || other === "") return 0;
  if (one === other) return 1;
  const [usual = [], otherUsual = []] = [first, second].map((words) => words.map(usualWord));
  if (usualWord(one) === usualWord(other) || usual.join("") === otherUsual.join("")) return 0.95;
  if (usual.every((word) => otherUsual.includes(word)) || otherUsual.every((word) => usual.includes(word))) return 0.75;
  const [pairs, otherPairs] = [pairsOf(one), pairsOf(other)];
  const shared = [...pairs].filter((pair) => otherPairs.has(pair)).length;
  return Math.min(0.9, (2 * shared) / (pairs.size + otherPairs.size || 1));
}

/** The likeliest destination of each header that has one, none twice. These are guesses, for a person to confirm. */
export function suggestDestinations(headers: readonly string[], free: readonly string[]): Map<string, string> {
  const destinations = free.map((name) => ({ name, words: wordsOf(name) }));
  const candidates = headers.flatMap((header) => {
    const words = wordsOf(header);
    return destinations
      .map((each) => ({ header, destination: each.name, score: likeness(words, each.words) }))
      .filter(({ score }) => score >= leastLikeness);
  });
  const suggestions = new Map<string, string>();
  const taken = new Set<string>();
  for (const { header, destination } of candidates.sort((a, b) => b.score - a.score)) {
    if (suggestions.has(header) || taken.has(destination)) continue;
    suggestions.set(header, destination);
    taken.add(destination);
  }
  return suggestions;
}
