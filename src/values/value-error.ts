/** A value that its column cannot hold. A file can raise millions of these, so they carry no stack. */
export class ValueError extends Error {
  override readonly name: string = "ValueError";
  /** Completes "the value …", as in "is not a whole number". */
  readonly reason: string;
  /** What to do about it, as a sentence. */
  readonly hint: string | undefined;

  constructor(reason: string, hint?: string) {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(`The value ${reason}.`);
    Error.stackTraceLimit = stackTraceLimit;
    this.reason = reason;
    this.hint = hint;
  }
}
