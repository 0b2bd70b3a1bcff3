import pg, { type PoolClient, type QueryConfig, type QueryResult, type QueryResultRow } from "pg";

const nothing = Buffer.alloc(0);

/** What node-postgres hands to a query when the server waits for a COPY's data. */
interface CopyTarget {
  sendCopyFromChunk(data: Buffer): void;
  endCopyFrom(): void;
}

/** Sends statements one at a time, in the order in which they were asked for. */
export class Connection {
  readonly client: PoolClient;
  #tail: Promise<unknown> = Promise.resolve();
  #onSent: (() => void) | undefined;
  #hasCopied = false;
  #awaitsCopy = false;

  constructor(client: PoolClient) {
    this.client = client;
  }

  send<Row extends QueryResultRow>(config: QueryConfig): Promise<QueryResult<Row>> {
    return this.#inTurn(() => {
      const sent = this.client.query<Row>(config);
      if (config.values && !this.#awaitsCopy) this.#tellOnceSent();
      return sent;
    });
  }

  /** Sends several statements, of which one is a COPY that takes `data`. pg-copy-streams could send only that one. */
  copy<Row extends QueryResultRow>(config: QueryConfig, data: Buffer): Promise<QueryResult<Row>[]> {
    const handleCopyInResponse = (target: CopyTarget): void => {
      target.sendCopyFromChunk(data);
      target.endCopyFrom();
      this.#hasCopied = true;
      this.#tellOnceSent();
    };
    return this.#inTurn(
      () =>
        new Promise((resolve, reject) => {
          const callback = (error: Error | null, results: QueryResult<Row>[]): void =>
            error ? reject(error) : resolve(results);
          this.client.query(Object.assign(new pg.Query(config), { callback, handleCopyInResponse }));
        }),
    );
  }

  /**
   * Resolves when the next statement that has values has reached the server, which is then busy with it. After a COPY it
   * waits for the next COPY, which takes longer than any look-up before it, and may never come.
   */
  whenServerBusy(): Promise<void> {
    this.#awaitsCopy = this.#hasCopied;
    this.#hasCopied = false;
    return new Promise((resolve) => {
      this.#onSent = () => resolve();
    });
  }

  #inTurn<T>(send: () => Promise<T>): Promise<T> {
    const result = this.#tail.then(send);
    this.#tail = result.then(ignore, ignore);
    return result;
  }

  /** A large statement takes several turns of the event loop to leave. An empty write is done when it has left. */
  #tellOnceSent(): void {
    if (this.#onSent) this.client.connection.stream.write(nothing, this.#onSent);
    this.#onSent = undefined;
  }
}

function ignore(): void {}
