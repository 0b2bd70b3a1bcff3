import {
  describeEmbeddedServer,
  keepEmbeddedServerRunning,
  stopEmbeddedServer,
} from "../database/embedded/embedded-server.js";
import { RowgateError } from "../errors.js";
import { resolveOptions } from "../library/engine-options.js";
import { type GlobalFlags, loadConfig } from "./load-config.js";
import { print, say } from "./terminal.js";

const stopNotices = {
  stopped: "The embedded server has stopped.",
  "not running": "The embedded server is not running.",
  "in use": "Other commands are using the embedded server. It stops when the last of them leaves.",
};

export async function dbCommand(action: "url" | "start" | "stop", flags: GlobalFlags): Promise<void> {
  const { database, home, log } = resolveOptions(await loadConfig(flags));
  if (database && action === "url") return print(database);
  if (database) {
    throw new RowgateError("usage", {
      message: `A database of your own is named, and Rowgate does not ${action} that one.`,
      hint: "To use the embedded server, leave out --database and unset DATABASE_URL.",
    });
  }
  if (action === "stop") return say(stopNotices[await stopEmbeddedServer(home)]);
  if (action === "start") {
    print(await keepEmbeddedServerRunning(home, log));
    return say("The embedded server runs until: rowgate db stop");
  }
  const server = await describeEmbeddedServer(home);
  if (!server) {
    throw new RowgateError("not_found", {
      message: `There is no embedded server in ${home} yet.`,
      hint: "Make one with: rowgate db start",
    });
  }
  print(server.url);
  if (!server.running) say("The server is not running. Start it with: rowgate db start");
}
