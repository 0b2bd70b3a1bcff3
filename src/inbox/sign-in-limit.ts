const windowMilliseconds = 10 * 60_000;
const mostForAccount = 5;
const mostForAddress = 30;

/** Counts failed sign-ins by address, and never by account alone, so that a stranger cannot lock a partner out. */
export class SignInLimit {
  readonly #failures = new Map<string, { count: number; until: number }>();

  isBlocked(address: string, account?: string): boolean {
    const count = (key: string): number => {
      const failures = this.#failures.get(key);
      return failures && failures.until > Date.now() ? failures.count : 0;
    };
    return count(address) >= mostForAddress || count(`${address} ${account}`) >= mostForAccount;
  }

  /** An attempt counts from its start, so that many at once get no more tries than one after another. */
  noteAttempt(address: string, account: string): void {
    const now = Date.now();
    for (const [key, { until }] of this.#failures) {
      if (until > now) break;
      this.#failures.delete(key);
    }
    for (const key of [address, `${address} ${account}`]) {
      const count = (this.#failures.get(key)?.count ?? 0) + 1;
      this.#failures.delete(key);
      this.#failures.set(key, { count, until: now + windowMilliseconds });
    }
  }

  /** Takes back an attempt that was no failure. */
  forgive(address: string, account: string): void {
    for (const key of [address, `${address} ${account}`]) {
      const failures = this.#failures.get(key);
      if (failures && failures.count > 0) failures.count--;
    }
  }
}
