import { isSafeNumber, LosslessNumber, parse } from "lossless-json";

/** The script is served from the server's root, wherever a base path puts that. */
export const root = import.meta.url.replace(/[^/]*$/, "");

export type Filter = readonly [name: string, comparison: string, value: string];
export type Values = Readonly<Record<string, string | number | boolean | undefined>>;

export interface Extras {
  readonly filters?: readonly Filter[] | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Problem {
  readonly Code: string;
  readonly Message: string;
  readonly Hint: string | null;
}

class CallError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.Message);
  }
}

export const unreachable = new CallError({
  Code: "unreachable",
  Message: "The server cannot be reached.",
  Hint: "Check that it is running, and your connection.",
});

export function problemOf(error: unknown): Problem {
  return error instanceof CallError ? error.problem : { Code: "internal", Message: String(error), Hint: null };
}

export const callName = (className: string, operation: string): string =>
  `${encodeURIComponent(className)}/${encodeURIComponent(operation)}`;

function queryOf(values: Values, filters: readonly Filter[] = []): string {
  const own = Object.entries(values).flatMap(([name, value]): Filter[] =>
    value === undefined ? [] : [[name, "=", String(value)]],
  );
  return [...filters, ...own]
    .map(([name, comparison, value]) => encodeURIComponent(name) + comparison + encodeURIComponent(value))
    .join("&");
}

export function urlOf(call: string, values: Values = {}, filters?: readonly Filter[]): string {
  return `${root}${call}?${queryOf(values, filters)}`;
}

/** A number that a float would round keeps its digits. */
export function readReply<Reply>(status: number, text: string): Reply {
  if (status === 401) location.assign(`${root}sign-in${location.hash}`);
  let reply: unknown;
  try {
    reply = parse(text, null, (number) => (isSafeNumber(number) ? Number(number) : new LosslessNumber(number)));
  } catch {
    throw new CallError({ ...unreachable.problem, Message: `The reply (HTTP ${status}) did not come from Rowgate.` });
  }
  if (status < 400) return reply as Reply;
  throw new CallError((reply as { Error?: Problem }).Error ?? unreachable.problem);
}

async function exchange<Reply>(url: string, request: RequestInit): Promise<Reply> {
  const [status, text] = await fetch(url, request)
    .then(async (response) => [response.status, await response.text()] as const)
    .catch(() => Promise.reject(unreachable));
  return readReply(status, text);
}

export function get<Reply>(call: string, values: Values = {}, { filters, signal }: Extras = {}): Promise<Reply> {
  return exchange(urlOf(call, values, filters), { headers: { accept: "application/json" }, signal });
}

export function post<Reply>(call: string, values: Values = {}, { filters, signal }: Extras = {}): Promise<Reply> {
  const headers = { accept: "application/json", "content-type": "application/x-www-form-urlencoded" };
  return exchange(root + call, { method: "POST", headers, body: queryOf(values, filters), signal });
}
