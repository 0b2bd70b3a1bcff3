/** A function that stylesheets can call. It runs on the main thread while the stylesheet waits. */
export interface XsltFunction {
  readonly namespace: string;
  readonly name: string;
  /** How many arguments it takes: one count, or each that is allowed. */
  readonly arity: number | readonly number[];
  /** Each argument is the string value of its first item, and "" for an empty sequence. Text returns untyped. */
  run(...args: string[]): string | number | boolean | Promise<string | number | boolean>;
}
