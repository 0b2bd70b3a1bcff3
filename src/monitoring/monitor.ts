import { Database } from "../database/database.js";
import { processMetrics } from "./process-metrics.js";
import { prometheusText } from "./prometheus-text.js";
import { RequestMetrics } from "./request-metrics.js";
import { workMetrics } from "./work-metrics.js";

const healthMilliseconds = 3000;

/** Health and metrics, on connections of their own: a server whose calls have taken all theirs is busy, and not ill. */
export class Monitor {
  readonly requests = new RequestMetrics();
  readonly #database: Database;
  #probe: Promise<boolean> | undefined;

  constructor(databaseUrl: string) {
    this.#database = new Database(databaseUrl, 2);
  }

  /** Whether the database answers in time. Checks share one statement, as anyone may ask for them. */
  isHealthy(): Promise<boolean> {
    this.#probe ??= this.#database
      .withSession((session) => session.execute("select 1"))
      .then(
        () => true,
        () => false,
      )
      .finally(() => {
        this.#probe = undefined;
      });
    const probe = this.#probe;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, healthMilliseconds, false);
      probe.then(resolve).finally(() => clearTimeout(timer));
    });
  }

  async metricsText(): Promise<string> {
    const work = await this.#database.withSession(workMetrics);
    return prometheusText([...this.requests.metrics(), ...work, ...processMetrics()]);
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}
