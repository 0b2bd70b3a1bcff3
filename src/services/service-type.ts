import type { z } from "zod";

export interface OutgoingRequest {
  /** The call's parameters, by the names that the service declares. */
  readonly parameters: Readonly<Record<string, string>>;
  readonly body: string;
  readonly mediaType: string;
  /** The same each time that this request is sent. */
  readonly idempotencyKey: string;
  /** For an async service: where its steps are posted, up to the step's name, and with what token. */
  readonly postback: { readonly url: string; readonly token: string } | undefined;
  readonly signal: AbortSignal;
}

export interface ServiceReply {
  readonly body: string | Uint8Array;
  readonly mediaType?: string | undefined;
}

/** A way to reach a vendor: what a Service's `Type` names. */
export interface ServiceType<Fields extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  /** A Service's further fields, which may all arrive as text. */
  readonly fields: Fields;
  /**
   * Sends once, outside any transaction. An error with `transient: true` is tried again, no sooner than its
   * `retryAfterSeconds` if it has them. Its `reply`, if any, is what LogData keeps.
   */
  send(request: OutgoingRequest, settings: z.output<Fields>): Promise<ServiceReply>;
}
