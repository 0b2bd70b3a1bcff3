import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { BlobServiceClient, StorageSharedKeyCredential } from "@azure/storage-blob";

process.env.AWS_EC2_METADATA_DISABLED = "true";

export interface Emulator {
  /** A FileObject's fields, with Type. */
  settings: Record<string, unknown>;
  stop(): Promise<void>;
}

/** S3rver on loopback, with one empty bucket. */
export async function startS3(): Promise<Emulator> {
  const { port, stop } = await startEmulator(
    "s3rver.cjs",
    ["--directory", ".", "--address", "127.0.0.1", "--port", "0", "--silent", "--configure-bucket", "imports"],
    // It makes its paging tokens with DES.
    { NODE_OPTIONS: "--openssl-legacy-provider" },
  );
  const credentials = { AccessKeyId: "S3RVER", SecretAccessKey: "S3RVER", Region: "us-east-1" };
  return { settings: { Type: "S3", Bucket: "imports", Endpoint: `http://127.0.0.1:${port}`, ...credentials }, stop };
}

/** Azurite on loopback, with one empty container. */
export async function startAzure(): Promise<Emulator> {
  const [Account, AccountKey] = ["rowgate", randomBytes(32).toString("base64")];
  const { port, stop } = await startEmulator(
    "node_modules/azurite/dist/src/blob/main.js",
    [
      "--blobHost",
      "127.0.0.1",
      "--blobPort",
      "0",
      "--disableTelemetry",
      "--inMemoryPersistence",
      "--skipApiVersionCheck",
      "--silent",
    ],
    { AZURITE_ACCOUNTS: `${Account}:${AccountKey}` },
  );
  const Endpoint = `http://127.0.0.1:${port}/${Account}`;
  try {
    await new BlobServiceClient(Endpoint, new StorageSharedKeyCredential(Account, AccountKey)).createContainer(
      "imports",
    );
  } catch (error) {
    await stop();
    throw error;
  }
  return { settings: { Type: "Azure", Container: "imports", Account, AccountKey, Endpoint }, stop };
}

async function startEmulator(script: string, words: string[], env: Record<string, string>) {
  const cwd = await mkdtemp(join(tmpdir(), "rowgate-emulator-"));
  const path = fileURLToPath(new URL(script, import.meta.url));
  const child = spawn(process.execPath, [path, ...words], { cwd, env: { ...process.env, ...env } });
  const exited = once(child, "close");
  const stop = async () => {
    child.kill("SIGKILL");
    await exited;
    await rm(cwd, { recursive: true, force: true });
  };
  let output = "";
  const port = await new Promise<string | undefined>((resolve) => {
    const read = (chunk: Buffer) => {
      output += chunk;
      const found = /listen\w* on \S*127\.0\.0\.1:([1-9]\d*)\s/.exec(output);
      if (found) resolve(found[1]);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    exited.then(() => resolve(undefined));
  });
  if (port !== undefined) return { port, stop };
  await stop();
  throw new Error(`${script} did not start. "node scripts/install-interop-tools.js" installs it.\n${output}`);
}
