import { z } from "zod";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { Operation } from "../dispatch/operation.js";
import { FileReply } from "../dispatch/reply.js";
import { blocksOf } from "../formats/byte-source.js";
import { openAttachment } from "./attachment-store.js";
import { saveAttachment } from "./save-attachment.js";

export const attachmentOperations: readonly Operation[] = [
  ...saveAttachment,
  builtInOperation({
    name: "Attachment/Download",
    summary: "Return a stored file, byte for byte.",
    effects: "read",
    parameters: z.object({ ID: idParameter.describe("The AttachmentID.") }),
    async run({ ID }, { session, caller }) {
      const source = await openAttachment(session, ID);
      return new FileReply(source.name, source.size, blocksOf(source, caller.signal));
    },
  }),
];
