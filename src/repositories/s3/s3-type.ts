import { unescape as unescapeUrl } from "node:querystring";
import { z } from "zod";
import { RowgateError } from "../../errors.js";
import { flag, name } from "../../templates/field-types.js";
import { endpointField, rootField, timeoutField } from "../common-fields.js";
import { loadWithPackage } from "../object-store/load-with-package.js";
import type { RepositoryType } from "../repository.js";

const fields = z.object({
  Bucket: name.refine((bucket) => /^[\w.-]+$/.test(bucket), "it must be a bucket's name alone; a folder goes in Root"),
  Region: name.refine((region) => /^[\w-]+$/.test(region), "it must be a name such as us-east-1").optional(),
  Endpoint: endpointField.optional(),
  AccessKeyId: name.optional(),
  SecretAccessKey: name.optional(),
  SessionToken: name.optional(),
  ForcePathStyle: flag.optional(),
  Root: rootField,
  Timeout: timeoutField,
});

export type S3Settings = z.output<typeof fields>;

export const s3Type: RepositoryType<typeof fields> = {
  name: "S3",
  fields,
  fromUrl(url) {
    return url.protocol === "s3:" ? { Bucket: url.hostname, Root: unescapeUrl(url.pathname) || "/" } : undefined;
  },
  async open(settings) {
    const { AccessKeyId, SecretAccessKey, SessionToken } = settings;
    if ((AccessKeyId || SecretAccessKey || SessionToken) && !(AccessKeyId && SecretAccessKey)) {
      throw new RowgateError("bad_configuration", {
        message: "AccessKeyId and SecretAccessKey must be given together.",
        hint: "Give both, or no credentials at all to use this machine's own.",
      });
    }
    const { S3Store } = await loadWithPackage("@aws-sdk/client-s3", () => import("./s3-store.js"));
    const { ObjectRepository } = await import("../object-store/object-repository.js");
    return new ObjectRepository(new S3Store(settings), settings);
  },
};
