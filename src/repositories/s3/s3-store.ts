import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CopyObjectCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { quoteValue, RowgateError } from "../../errors.js";
import { explainStatus } from "../object-store/explain-status.js";
import type { ObjectPage, ObjectStore, PartedUpload, StoredObject } from "../object-store/object-store.js";
import { encodePath } from "../repository-path.js";
import type { S3Settings } from "./s3-type.js";

export class S3Store implements ObjectStore {
  readonly title: string;
  readonly url: string;
  readonly #client: S3Client;
  readonly #bucket: string;

  constructor({ Bucket, Region, Endpoint, AccessKeyId, SecretAccessKey, SessionToken, ForcePathStyle }: S3Settings) {
    const endpoint = Endpoint && new URL(Endpoint).href.replace(/\/$/, "");
    this.#bucket = Bucket;
    this.title = `The S3 bucket ${quoteValue(Bucket)}${endpoint ? ` at ${endpoint}` : ""}`;
    this.url = endpoint ? `${endpoint}/${Bucket}` : `s3://${Bucket}`;
    this.#client = new S3Client({
      region: Region ?? (process.env.AWS_REGION || "us-east-1"),
      followRegionRedirects: true,
      endpoint,
      forcePathStyle: ForcePathStyle ?? endpoint !== undefined,
      credentials:
        AccessKeyId && SecretAccessKey
          ? { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken }
          : undefined,
      // Many other makers' stores lack the newer checksums. All of them know Content-MD5.
      requestChecksumCalculation: "WHEN_REQUIRED",
      responseChecksumValidation: "WHEN_REQUIRED",
    });
  }

  async page(Prefix: string, from: string | undefined, MaxKeys: number, abortSignal: AbortSignal): Promise<ObjectPage> {
    const page = await this.#client.send(
      new ListObjectsV2Command({ Bucket: this.#bucket, Prefix, Delimiter: "/", MaxKeys, ContinuationToken: from }),
      { abortSignal },
    );
    return {
      objects: (page.Contents ?? []).map(({ Key = "", Size = 0, LastModified, ETag }) => ({
        key: Key,
        size: Size,
        modified: LastModified,
        etag: ETag,
      })),
      prefixes: (page.CommonPrefixes ?? []).flatMap((each) => each.Prefix ?? []),
      next: page.NextContinuationToken,
    };
  }

  async head(key: string, abortSignal: AbortSignal): Promise<StoredObject> {
    const head = await this.#client.send(new HeadObjectCommand(this.#at(key)), { abortSignal });
    return { key, size: head.ContentLength ?? 0, modified: head.LastModified, etag: head.ETag };
  }

  async get(key: string, start: number, end: number | undefined, abortSignal: AbortSignal) {
    const Range = start === 0 && end === undefined ? undefined : `bytes=${start}-${end === undefined ? "" : end - 1}`;
    const { Body } = await this.#client.send(new GetObjectCommand({ ...this.#at(key), Range }), { abortSignal });
    return Body instanceof Readable ? Body : Readable.from([]);
  }

  async put(key: string, content: Buffer, abortSignal: AbortSignal): Promise<void> {
    await this.#client.send(new PutObjectCommand({ ...this.#at(key), ...checkedBody(content) }), { abortSignal });
  }

  async beginUpload(key: string, signal: AbortSignal): Promise<PartedUpload> {
    const { UploadId } = await this.#client.send(new CreateMultipartUploadCommand(this.#at(key)), {
      abortSignal: signal,
    });
    const upload = { ...this.#at(key), UploadId };
    const Parts: CompletedPart[] = [];
    return {
      add: async (part, abortSignal) => {
        const PartNumber = Parts.length + 1;
        const { ETag } = await this.#client.send(
          new UploadPartCommand({ ...upload, PartNumber, ...checkedBody(part) }),
          { abortSignal },
        );
        Parts.push({ PartNumber, ETag });
      },
      complete: async (abortSignal) => {
        await this.#client.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }), {
          abortSignal,
        });
      },
      abandon: async (abortSignal) => {
        await this.#client.send(new AbortMultipartUploadCommand(upload), { abortSignal });
      },
    };
  }

  async copy(from: string, to: string, abortSignal: AbortSignal): Promise<void> {
    const CopySource = `${this.#bucket}/${encodePath(from)}`;
    await this.#client.send(new CopyObjectCommand({ ...this.#at(to), CopySource }), { abortSignal });
  }

  async remove(key: string, abortSignal: AbortSignal): Promise<void> {
    await this.#client.send(new DeleteObjectCommand(this.#at(key)), { abortSignal });
  }

  classify(error: unknown) {
    const { status, code } = readFailure(error);
    if (status === 416) return "past_end";
    return status === 404 && code !== "NoSuchBucket" ? "no_key" : undefined;
  }

  explain(error: unknown, doing: string): RowgateError {
    const failure = readFailure(error);
    if (failure.code === "NoSuchBucket") {
      return new RowgateError("not_found", { message: `${this.title} does not exist.`, hint: "Check Bucket." });
    }
    if (failure.code === "CredentialsProviderError") {
      return new RowgateError("repository_refused", {
        message: `${this.title} needs credentials, and this machine has none of its own.`,
        hint: "Give AccessKeyId and SecretAccessKey.",
      });
    }
    const accessHint = "Check AccessKeyId, SecretAccessKey and Region, and what the bucket's policy allows.";
    return explainStatus(this.title, doing, { ...failure, accessHint });
  }

  close(): void {
    this.#client.destroy();
  }

  #at(Key: string) {
    return { Bucket: this.#bucket, Key };
  }
}

function checkedBody(Body: Buffer) {
  return { Body, ContentMD5: createHash("md5").update(Body).digest("base64") };
}

function readFailure(error: unknown) {
  const {
    name = "",
    code,
    $metadata,
  }: { name?: string; code?: string; $metadata?: { httpStatusCode?: number } } = Object(error);
  // An answer to HEAD has no body to name the error in.
  return { status: $metadata?.httpStatusCode, code: String(code ?? name.replace(/^(Unknown.*|\d+)$/, "")) };
}
