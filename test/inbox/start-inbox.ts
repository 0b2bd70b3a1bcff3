import { onTestFinished } from "vitest";
import { startInbox } from "../../src/inbox/inbox-server.js";

export async function inboxForTest(engine) {
  const logged = [];
  const inbox = await startInbox(engine.runtime, {
    host: "127.0.0.1",
    port: 0,
    log: (fields, message) => logged.push({ ...fields, message }),
  });
  onTestFinished(() => inbox.close());
  return { ...inbox, logged };
}
