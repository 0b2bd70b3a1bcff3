/** Lets a producer go on while its last few writes finish, and makes it wait when they fall behind. */
export class WriteBehind {
  readonly #unfinished: Promise<unknown>[] = [];

  /** Throws the error of an earlier write, if one has failed. */
  async add(write: Promise<unknown>): Promise<void> {
    write.catch(() => undefined);
    this.#unfinished.push(write);
    if (this.#unfinished.length > 2) await this.#unfinished.shift();
  }

  /** Runs `produce`, and does not return or throw while any of its writes is under way. */
  static async during<T>(produce: (writes: WriteBehind) => Promise<T>): Promise<T> {
    const writes = new WriteBehind();
    try {
      const result = await produce(writes);
      for (const write of writes.#unfinished) await write;
      return result;
    } finally {
      await Promise.allSettled(writes.#unfinished);
    }
  }
}
