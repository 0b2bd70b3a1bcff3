import type { GlobalFlags } from "./load-config.js";
import { plainText, print, say } from "./terminal.js";
import { withEngine } from "./with-engine.js";

interface TokenFlags extends GlobalFlags {
  allow?: string[];
  object?: string;
  objectId?: string;
  json?: boolean;
}

/** `create` prints the secret alone on standard output, so that a script can keep it. */
export function tokenCommand(action: "create" | "revoke", name: string, flags: TokenFlags): Promise<void> {
  return withEngine(flags, async (engine) => {
    const parameters = { Token: name, Allow: flags.allow?.join(","), Object: flags.object, ObjectID: flags.objectId };
    const reply = await engine.call<{ Secret?: string; Allow?: string[] | null }>(`Token/${action}`, { parameters });
    if (flags.json) return print(JSON.stringify(reply));
    if (reply.Secret === undefined) return say(plainText(`The token "${name}" is revoked.`));
    print(reply.Secret);
    say(plainText(`It allows ${reply.Allow?.join(", ") ?? "everything, as an administrator"}. It is not shown again.`));
  });
}
