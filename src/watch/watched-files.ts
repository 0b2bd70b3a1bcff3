import type { Session } from "../database/session.js";
import type { FileEntry } from "../repositories/repository.js";

/** What is known of a file that has been taken and is still where it was found. */
export interface WatchedFile {
  readonly location: string;
  readonly state: string;
  readonly sha256: string;
  readonly attachmentId: number | null;
  /** `copy`: its copy elsewhere is yet to be written. `delete`: deleting it was begun, and may have happened. */
  readonly step: "copy" | "delete" | "stay";
}

const selectWatchedFiles = `select location, state, sha256, attachment_id as "attachmentId", step from rowgate.watched_file`;

/** Changes whenever the file visibly does. */
export function stateOf({ size, modified, version }: FileEntry): string {
  return `${size} ${modified ?? ""} ${version ?? ""}`;
}

/** Those beneath a folder, by location. */
export async function loadWatchedFiles(session: Session, folderLocation: string): Promise<Map<string, WatchedFile>> {
  const rows = await session.query<WatchedFile>(`${selectWatchedFiles} where starts_with(location, $1)`, [
    folderLocation.replace(/\/?$/, "/"),
  ]);
  return new Map(rows.map((row) => [row.location, row]));
}

export async function noteWatchedFile(
  session: Session,
  { location, state, sha256, attachmentId, step }: WatchedFile,
): Promise<void> {
  await session.query(
    `insert into rowgate.watched_file (location, state, sha256, attachment_id, step) values ($1, $2, $3, $4, $5)
     on conflict (location) do update set state = $2, sha256 = $3, attachment_id = $4, step = $5`,
    [location, state, sha256, attachmentId, step],
  );
}

export async function forgetWatchedFiles(session: Session, locations: readonly string[]): Promise<void> {
  if (locations.length > 0) {
    await session.query("delete from rowgate.watched_file where location = any($1)", [locations]);
  }
}

export async function findWatchedFile(session: Session, location: string): Promise<WatchedFile | undefined> {
  const sql = `${selectWatchedFiles} where location = $1`;
  return (await session.query<WatchedFile>(sql, [location]))[0];
}
