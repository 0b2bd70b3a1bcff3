import type { PoolClient, QueryConfig, QueryResult, QueryResultRow } from "pg";

const nothing = Buffer.alloc(0);

/** Sends statements one at a time, in the order in which they were asked for. */
export class Connection {
  readonly client: PoolClient;
  #tail: Promise<unknown> = Promise.resolve();
  #onSent: (() => void) | undefined;

  constructor(client: PoolClient) {
    this.client = client;
  }

  send<Row extends QueryResultRow>(config: QueryConfig): Promise<QueryResult<Row>> {
    const result = this.#tail.then(() => {
      const sent = this.client.query<Row>(config);
      if (this.#onSent && config.values) {
        // A large statement takes several turns of the event loop to leave. This write is done when it has left.
        this.client.connection.stream.write(nothing, this.#onSent);
        this.#onSent = undefined;
      }
      return sent;
    });
    this.#tail = result.then(ignore, ignore);
    return result;
  }

  /** Resolves when the next statement that has values has reached the server, which is then busy with it. */
  whenServerBusy(): Promise<void> {
    return new Promise((resolve) => {
      this.#onSent = () => resolve();
    });
  }
}

function ignore(): void {}
