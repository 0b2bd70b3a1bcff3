import { AnonymousCredential, ContainerClient, StorageSharedKeyCredential } from "@azure/storage-blob";
import { RowgateError } from "../../errors.js";
import type { AzureSettings } from "./azure-type.js";

/** The library's own pauses add up to 16 seconds before it says that a server is down. */
const options = { retryOptions: { maxTries: 3, retryDelayInMs: 200, maxRetryDelayInMs: 1000 } };

export function openContainer(settings: AzureSettings): ContainerClient {
  const { Container, Account, AccountKey, SasToken, ConnectionString, Endpoint } = settings;
  if ([AccountKey, SasToken, ConnectionString].filter(Boolean).length !== 1) {
    throw badSettings("An Azure FileObject needs exactly one of AccountKey, SasToken and ConnectionString.");
  }
  if (ConnectionString) {
    if (Endpoint) throw badSettings("A ConnectionString names its own endpoint, so Endpoint must be left out.");
    try {
      return new ContainerClient(ConnectionString, Container, options);
    } catch {
      throw badSettings("ConnectionString is not the connection string of a storage account.");
    }
  }
  if (!Account && (AccountKey || !Endpoint)) throw badSettings("Account must be given: the storage account's name.");
  const url = `${Endpoint?.replace(/\/$/, "") ?? `https://${Account}.blob.core.windows.net`}/${Container}`;
  if (Account && AccountKey) {
    return new ContainerClient(url, new StorageSharedKeyCredential(Account, AccountKey), options);
  }
  return new ContainerClient(`${url}?${SasToken?.replace(/^\?/, "")}`, new AnonymousCredential(), options);
}

function badSettings(message: string): RowgateError {
  return new RowgateError("bad_configuration", { message });
}
