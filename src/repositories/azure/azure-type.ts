import { z } from "zod";
import { name } from "../../templates/field-types.js";
import { endpointField, rootField, timeoutField } from "../common-fields.js";
import { loadWithPackage } from "../object-store/load-with-package.js";
import type { RepositoryType } from "../repository.js";

const fields = z.object({
  Container: name.refine(
    (container) => /^\$?[a-z\d-]+$/.test(container),
    "it must be a container's name alone, in small letters; a folder goes in Root",
  ),
  Account: name
    .refine((account) => /^[a-z\d]+$/.test(account), "it must be an account's name alone, in small letters")
    .optional(),
  AccountKey: name.optional(),
  SasToken: name.optional(),
  ConnectionString: name.optional(),
  Endpoint: endpointField.optional(),
  Root: rootField,
  Timeout: timeoutField,
});

export type AzureSettings = z.output<typeof fields>;

export const azureType: RepositoryType<typeof fields> = {
  name: "Azure",
  fields,
  async open(settings) {
    const { AzureStore } = await loadWithPackage("@azure/storage-blob", () => import("./azure-store.js"));
    const { ObjectRepository } = await import("../object-store/object-repository.js");
    return new ObjectRepository(new AzureStore(settings), settings);
  },
};
