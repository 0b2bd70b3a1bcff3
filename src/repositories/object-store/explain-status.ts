import { RowgateError } from "../../errors.js";

interface StoreFailure {
  /** Absent when no answer came. */
  readonly status: number | undefined;
  /** The store's or the system's code. The libraries' messages and errors may hold signed requests, so they are dropped. */
  readonly code: string;
  /** What to check when the store says no. */
  readonly accessHint: string;
}

export function explainStatus(title: string, doing: string, { status, code, accessHint }: StoreFailure): RowgateError {
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return new RowgateError("repository_refused", {
      message: `${title} is on a server whose certificate is not trusted (${code}).`,
      hint: "Check Endpoint. For a private authority, name its certificate's file in NODE_EXTRA_CA_CERTS.",
    });
  }
  if (status === undefined || status < 300) {
    return new RowgateError("repository_unavailable", {
      message: `${title} could not be reached to ${doing} (${code}).`,
      hint: "Check its address, and that no firewall is in the way.",
    });
  }
  const answer = `HTTP ${status}${code && `, ${code}`}`;
  if (status >= 500 || status === 408 || status === 429 || code === "RequestTimeout") {
    return new RowgateError("repository_unavailable", {
      message: `${title} failed to ${doing} (${answer}).`,
      hint: "Try again later.",
    });
  }
  return new RowgateError(status === 404 ? "not_found" : "repository_refused", {
    message: `${title} refused to ${doing} (${answer}).`,
    hint: status === 404 ? undefined : accessHint,
  });
}
