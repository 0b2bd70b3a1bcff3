import { existsSync } from "node:fs";
import { describeError } from "../../errors.js";
import { withHomeLock } from "./home-lock.js";
import { type Notify, Patience } from "./patience.js";
import { type Seat, stopIfUnused, trySeat } from "./seat.js";
import { explainingFailures, serverFailure } from "./server-failure.js";
import type { ServerLayout } from "./server-layout.js";
import { findServer } from "./server-record.js";
import { startServer } from "./start-server.js";

export interface Membership {
  url: string;
  /** Stops the server if this was its last user and it is not kept running, and waits for that. Safe to repeat. */
  leave(): Promise<void>;
}

/**
 * Holds a seat until `leave`. A seat that is lost is taken again, starting the server if need be: otherwise a worker
 * would be left without a database, or have it stopped by the next command to leave.
 */
export async function holdMembership(server: ServerLayout, notify: Notify): Promise<Membership> {
  let leaving: Promise<void> | undefined;
  let seat: Promise<Seat | undefined> = Promise.resolve(watch(await takeSeat(server, notify)));

  function watch(taken: Seat): Seat {
    return taken.once("end", () => {
      if (!leaving) seat = retakeSeat();
    });
  }

  async function retakeSeat(): Promise<Seat | undefined> {
    if (!existsSync(server.recordFile)) return undefined;
    try {
      const retaken = watch(await takeSeat(server, notify));
      notify("The embedded database was interrupted, and is running again.");
      return retaken;
    } catch (error) {
      if (existsSync(server.recordFile)) notify(describeError(error));
      return undefined;
    }
  }

  return {
    url: server.url,
    leave() {
      leaving ??= explainingFailures(server.home, async () => {
        await stopIfUnused(server, await seat);
      });
      return leaving;
    },
  };
}

async function takeSeat(server: ServerLayout, notify: Notify): Promise<Seat> {
  const patience = new Patience("the embedded database to accept connections", server.logFile, notify);
  let attempt = await trySeat(server);
  while (typeof attempt === "string") {
    if (attempt === "down") await withHomeLock(server.home, () => startUnlessRemoved(server, notify));
    await patience.pause();
    attempt = await trySeat(server);
  }
  return attempt;
}

async function startUnlessRemoved(server: ServerLayout, notify: Notify): Promise<void> {
  if ((await findServer(server.home))?.id === server.id) return startServer(server, notify);
  throw serverFailure(
    `The embedded database in ${server.home} was removed while this command was using it.`,
    "Run the command again to create an empty one.",
  );
}
