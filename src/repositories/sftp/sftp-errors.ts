import { quoteValue, RowgateError } from "../../errors.js";
import { missing, refused } from "../repository-errors.js";

export const statuses = { endOfFile: 1, noSuchFile: 2, permissionDenied: 3, unsupported: 8 } as const;

/** The server's "no" to one request. The link is sound. */
export class SftpRefusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** For `catch`: takes one status, or any when none is given, for no answer. */
export function ignoreRefusal(status?: number): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof SftpRefusal) || (status !== undefined && error.status !== status)) throw error;
  };
}

export function missingOnServer(kind: "file" | "folder", location: string): RowgateError {
  const hasLostBytes = location.includes(encodeURIComponent("\uFFFD"));
  if (!hasLostBytes) return missing(kind, location);
  return missing(kind, location, "Its name is not in UTF-8, so it cannot be asked for. Rename it on the server.");
}

/** A server's refusal as a repository's error. Any other is returned as it is. */
export function explainRefusal(error: unknown, kind: "file" | "folder", location: string): unknown {
  if (!(error instanceof SftpRefusal)) return error;
  if (error.status === statuses.noSuchFile) return missingOnServer(kind, location);
  if (error.status === statuses.permissionDenied) return refused(location, "permission was denied");
  return refused(location, `the server said ${quoteValue(error.message)}`);
}

export function linkLost(server: string, cause?: unknown): RowgateError {
  return new RowgateError("repository_unavailable", {
    message: `The link to the SFTP server ${server} was lost.`,
    hint: "Try again.",
    cause,
  });
}

const networkFaults: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there",
  ENOTFOUND: "no host has that name",
  EAI_AGAIN: "its name could not be looked up",
  EHOSTUNREACH: "there is no route to it",
  ENETUNREACH: "there is no route to it",
  ETIMEDOUT: "it did not answer",
};

export function explainConnectError(error: Error, server: string): RowgateError {
  if (/no matching|^Unsupported algorithm/.test(error.message)) {
    return new RowgateError("repository_refused", {
      message: `No algorithms could be agreed with the SFTP server ${server} (${error.message}).`,
      hint: "Check the FileObject's Algorithms. An old server may need one added, as in +diffie-hellman-group14-sha1.",
    });
  }
  const fault = ("code" in error && networkFaults[String(error.code)]) || quoteValue(error.message);
  return new RowgateError("repository_unavailable", {
    message: `The SFTP server ${server} could not be reached: ${fault}.`,
    hint: "Check the FileObject's Host and Port, and that an SFTP server is running there.",
    cause: error,
  });
}
