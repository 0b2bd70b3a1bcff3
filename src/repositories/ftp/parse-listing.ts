import { parseList } from "basic-ftp";

export interface ListedName {
  readonly spelling: string;
  /** `other` is a link, a device or the like. */
  readonly kind: "file" | "folder" | "other";
  readonly size: number;
  /** Only where the listing is exact. */
  readonly modified?: number | undefined;
}

/** The answer to LIST, in the Unix or the Windows style. Nothing, if it is in neither. */
export function parseListing(listing: string): ListedName[] | undefined {
  const lines = listing.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.startsWith("total "));
  // Line by line, since a name with a line break in it would otherwise spoil the whole folder.
  const parsed = lines.map(parseListLine);
  if (parsed.length > 0 && parsed.every((names) => names === undefined)) return undefined;
  return parsed.flatMap((names) => names ?? []);
}

function parseListLine(line: string): ListedName[] | undefined {
  try {
    // The mark that `ls` adds for a security context or extended attributes is unknown to the parser.
    return parseList(line.replace(/^([-dl]\S{9})[.@]/, "$1")).map((info) => ({
      spelling: info.name,
      kind: info.isDirectory ? "folder" : info.isFile && !/^[bc]/.test(line) ? "file" : "other",
      size: info.size,
    }));
  } catch {
    return undefined;
  }
}

const kindOfType: Record<string, ListedName["kind"]> = { file: "file", dir: "folder" };

/** One line of the answer to MLSD or MLST (RFC 3659). */
export function parseFacts(line: string): ListedName | undefined {
  const end = line.indexOf("; ");
  if (end < 0) return undefined;
  const facts = `;${line.slice(0, end)}`.toLowerCase();
  const fact = (name: string) => facts.split(`;${name}=`)[1]?.split(";")[0] ?? "";
  return {
    spelling: line.slice(end + 2),
    kind: kindOfType[fact("type")] ?? "other",
    size: Number(fact("size")),
    modified: parseFtpTime(fact("modify")),
  };
}

export function parseFtpTime(time: string): number | undefined {
  const pattern = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d(?:\.\d+)?)(?!\d).*/s;
  const parsed = pattern.test(time) ? Date.parse(time.replace(pattern, "$1-$2-$3T$4:$5:$6Z")) : Number.NaN;
  return Number.isNaN(parsed) ? undefined : parsed;
}

export function formatFtpTime(time: number): string {
  return new Date(time).toISOString().replace(/\D/g, "").slice(0, 14);
}
