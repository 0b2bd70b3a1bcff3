import { createHash, randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import type { ContainerClient } from "@azure/storage-blob";
import { quoteValue, RowgateError } from "../../errors.js";
import { explainStatus } from "../object-store/explain-status.js";
import type { ObjectPage, ObjectStore, PartedUpload, StoredObject } from "../object-store/object-store.js";
import type { AzureSettings } from "./azure-type.js";
import { openContainer } from "./open-container.js";

export class AzureStore implements ObjectStore {
  readonly title: string;
  readonly url: string;
  readonly #container: ContainerClient;

  constructor(settings: AzureSettings) {
    this.#container = openContainer(settings);
    const { origin, host, pathname } = new URL(this.#container.url);
    this.url = `${origin}${pathname}`;
    this.title = `The Azure container ${quoteValue(settings.Container)} at ${host}`;
  }

  async page(
    prefix: string,
    from: string | undefined,
    maxPageSize: number,
    abortSignal: AbortSignal,
  ): Promise<ObjectPage> {
    const pages = this.#container
      .listBlobsByHierarchy("/", { prefix, abortSignal })
      .byPage({ continuationToken: from, maxPageSize });
    for await (const { segment, continuationToken } of pages) {
      const objects = segment.blobItems.map(({ name, properties }) => ({
        key: name,
        size: properties.contentLength ?? 0,
        modified: properties.lastModified,
        etag: properties.etag,
      }));
      const prefixes = (segment.blobPrefixes ?? []).map(({ name }) => name);
      // Azure may send empty pages before the end.
      if (objects.length + prefixes.length > 0) return { objects, prefixes, next: continuationToken };
    }
    return { objects: [], prefixes: [], next: undefined };
  }

  async head(key: string, abortSignal: AbortSignal): Promise<StoredObject | undefined> {
    const { contentLength = 0, lastModified, etag, metadata } = await this.#blob(key).getProperties({ abortSignal });
    // An account with a hierarchical namespace has a blob for each folder.
    return metadata?.hdi_isfolder === "true" ? undefined : { key, size: contentLength, modified: lastModified, etag };
  }

  async get(key: string, start: number, end: number | undefined, abortSignal: AbortSignal) {
    const count = end === undefined ? undefined : end - start;
    const { readableStreamBody: body } = await this.#blob(key).download(start, count, {
      abortSignal,
      maxRetryRequests: 0,
    });
    // Ending the request makes the body fail, perhaps when nothing reads it any more.
    return body instanceof Readable ? body.on("error", () => {}) : Readable.from([]);
  }

  async put(key: string, content: Buffer, abortSignal: AbortSignal): Promise<void> {
    await this.#blob(key).upload(content, content.length, { abortSignal });
  }

  async beginUpload(key: string): Promise<PartedUpload> {
    const blob = this.#blob(key);
    const blockIds: string[] = [];
    return {
      async add(part, abortSignal) {
        const id = Buffer.from(randomUUID()).toString("base64");
        const transactionalContentMD5 = createHash("md5").update(part).digest();
        await blob.stageBlock(id, part, part.length, { abortSignal, transactionalContentMD5 });
        blockIds.push(id);
      },
      async complete(abortSignal) {
        await blob.commitBlockList(blockIds, { abortSignal });
      },
      // Azure drops uncommitted blocks by itself after a week.
      async abandon() {},
    };
  }

  async copy(from: string, to: string, abortSignal: AbortSignal): Promise<void> {
    const copying = await this.#blob(to).beginCopyFromURL(this.#blob(from).url, { abortSignal, intervalInMs: 250 });
    while (!copying.isDone()) {
      await delay(250, undefined, { signal: abortSignal });
      await copying.poll({ abortSignal });
    }
    // The source is deleted next, so anything short of success is a failure.
    if (copying.getResult()?.copyStatus !== "success") throw Object.assign(new Error(), { code: "CopyFailed" });
  }

  async remove(key: string, abortSignal: AbortSignal): Promise<void> {
    await this.#blob(key).delete({ abortSignal });
  }

  classify(error: unknown) {
    const { status, code } = readFailure(error);
    if (status === 416) return "past_end";
    return status === 404 && code !== "ContainerNotFound" ? "no_key" : undefined;
  }

  explain(error: unknown, doing: string): RowgateError {
    const failure = readFailure(error);
    if (failure.code === "ContainerNotFound") {
      return new RowgateError("not_found", { message: `${this.title} does not exist.`, hint: "Check Container." });
    }
    const accessHint = "Check AccountKey or ConnectionString, or that SasToken allows this and has not expired.";
    return explainStatus(this.title, doing, { ...failure, accessHint });
  }

  /** The library shares its sockets between all clients. */
  close(): void {}

  #blob(key: string) {
    // The service turns a backslash into a slash, which would make this another file's key.
    if (!key.includes("\\")) return this.#container.getBlockBlobClient(key);
    throw new RowgateError("repository_refused", { message: `Azure cannot keep the backslash in ${quoteValue(key)}.` });
  }
}

function readFailure(error: unknown) {
  const { statusCode, code, details }: { statusCode?: number; code?: string; details?: { errorCode?: string } } =
    Object(error);
  return { status: statusCode, code: String(code ?? details?.errorCode ?? (statusCode ? "" : "the answer broke off")) };
}
