import { expect, test } from "vitest";
import { s3Type } from "../../src/repositories/s3/s3-type.js";
import { startS3 } from "./emulators.js";
import { describeObjectStore } from "./s3-and-azure.js";

const { open } = describeObjectStore(s3Type, startS3, {
  store: { Bucket: "absent" },
  credentials: { AccessKeyId: "UNKNOWN" },
});

test("an s3:// URL names a bucket and a folder", () => {
  expect(s3Type.fromUrl?.(new URL("s3://loans/in%20box"))).toEqual({ Bucket: "loans", Root: "/in box" });
});

test("half a key is refused, and does not fall back on the machine's credentials", async () => {
  await expect(open({ SecretAccessKey: undefined })).rejects.toMatchObject({ code: "bad_configuration" });
});
