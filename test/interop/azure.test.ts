import { inspect } from "node:util";
import {
  ContainerSASPermissions,
  generateBlobSASQueryParameters,
  StorageSharedKeyCredential,
} from "@azure/storage-blob";
import { expect, test } from "vitest";
import { azureType } from "../../src/repositories/azure/azure-type.js";
import { chunksOf, signal, textOf } from "../repositories/contract.js";
import { startAzure } from "./emulators.js";
import { describeObjectStore } from "./s3-and-azure.js";

const { open, settings } = describeObjectStore(azureType, startAzure, {
  store: { Container: "absent" },
  credentials: { AccountKey: "d3Jvbmc=" },
});

function openWithToken(allowed: string) {
  const token = generateBlobSASQueryParameters(
    {
      containerName: "imports",
      permissions: ContainerSASPermissions.parse(allowed),
      expiresOn: new Date(Date.now() + 600_000),
    },
    new StorageSharedKeyCredential(String(settings().Account), String(settings().AccountKey)),
  );
  return open({ AccountKey: undefined, SasToken: `?${token}` });
}

test("a token and a connection string reach the same file, at the same location", async () => {
  const { Account, AccountKey, Endpoint } = settings();
  const ConnectionString = `DefaultEndpointsProtocol=http;AccountName=${Account};AccountKey=${AccountKey};BlobEndpoint=${Endpoint}`;
  const byString = await open({ AccountKey: undefined, Endpoint: undefined, ConnectionString });
  const byToken = await openWithToken("rwdl");
  await byToken.write("/signed.tmp", chunksOf("abc"), undefined, signal);
  await byToken.rename("/signed.tmp", "/signed.csv", signal);
  expect(await textOf(byString, "/signed.csv")).toBe("abc");
  expect(byToken.locate("/signed.csv")).toBe(byString.locate("/signed.csv"));
});

test("a token that does not allow a write is refused, and appears nowhere in the error", async () => {
  const error = await (await openWithToken("rl"))
    .write("/a.csv", chunksOf("a"), undefined, signal)
    .catch((each) => each);
  expect(error).toMatchObject({ code: "repository_refused" });
  expect(inspect(error, { depth: null })).not.toContain("sig=");
});

test.each([
  { AccountKey: undefined },
  { SasToken: "sig=a" },
  { AccountKey: undefined, Endpoint: undefined, ConnectionString: "nonsense" },
])("credentials that are missing, doubled or malformed are refused (%#)", async (changes) => {
  await expect(open(changes)).rejects.toMatchObject({ code: "bad_configuration" });
});
