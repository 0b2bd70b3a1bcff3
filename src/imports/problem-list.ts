import type { Session } from "../database/session.js";
import { storableText } from "../database/sql-text.js";

/** Something that a validation found. `Line` is absent for a fault of the file as a whole. */
export interface Problem {
  readonly Sheet: string | null;
  readonly Line: number | null;
  readonly Problem: string;
}

const mostInSummary = 10;

/** Stores a run's problems as ImportFileProblem rows, in place of any that it had. */
export class ProblemList {
  readonly #session: Session;
  readonly #runId: number;
  readonly #first: string[] = [];
  #count = 0;

  private constructor(session: Session, runId: number) {
    this.#session = session;
    this.#runId = runId;
  }

  static async begin(session: Session, runId: number): Promise<ProblemList> {
    await session.query("delete from rowgate.import_file_problem where import_file_id = $1", [runId]);
    return new ProblemList(session, runId);
  }

  async add(problems: readonly Problem[]): Promise<void> {
    if (problems.length === 0) return;
    const texts = problems.map(({ Problem }) => storableText(Problem));
    await this.#session.query(
      `insert into rowgate.import_file_problem
       select $1, $2 + place, sheet, line, problem
       from unnest($3::text[], $4::int[], $5::text[]) with ordinality p (sheet, line, problem, place)`,
      [this.#runId, this.#count, problems.map(({ Sheet }) => Sheet), problems.map(({ Line }) => Line), texts],
    );
    this.#count += problems.length;
    this.#first.push(...texts.slice(0, mostInSummary - this.#first.length));
  }

  /** The first few and where to find the rest, or nothing when there are none. */
  get summary(): string | undefined {
    if (this.#count <= 1) return this.#first[0];
    const rest =
      this.#count > mostInSummary ? [`ImportFileProblem/Search?ImportFileID=${this.#runId} lists them all.`] : [];
    return [`${this.#count} problems.`, ...this.#first, ...rest].join("\n");
  }
}

/** The first `limit` problems of a run. */
export function readProblems(session: Session, runId: number, limit: number): Promise<Problem[]> {
  return session.query<Problem>(
    `select sheet as "Sheet", line as "Line", problem as "Problem" from rowgate.import_file_problem
     where import_file_id = $1 order by problem_number limit $2`,
    [runId, limit],
  );
}
