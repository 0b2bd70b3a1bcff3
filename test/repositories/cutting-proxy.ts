import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** "down" is from the server to the client. */
type Direction = "down" | "up";

export interface CuttingProxy {
  readonly port: number;
  /** How many links have been made through it. */
  readonly connections: number;
  /** How many of the faults asked for have happened. */
  readonly cuts: number;
  /** Drops, once, the link that carries the last of `bytes` more bytes. */
  cutAfter(bytes: number, direction?: Direction): void;
  /** Like `cutAfter`, but the link stays open and carries nothing more. */
  stallAfter(bytes: number, direction?: Direction): void;
  /** Drops every link now. */
  cut(): void;
  stop(): Promise<void>;
}

/** A TCP proxy to a port on loopback, for breaking a link at a chosen byte. */
export async function startCuttingProxy(targetPort: number): Promise<CuttingProxy> {
  const sockets = new Set<Socket>();
  let fault: { kind: "cut" | "stall"; bytesLeft: number; direction: Direction } | undefined;
  let connections = 0;
  let cuts = 0;

  const server = createServer({ noDelay: true }, (client) => {
    connections++;
    const target = connect({ host: "127.0.0.1", port: targetPort, noDelay: true });
    let isBroken = false;
    const relay = (from: Socket, to: Socket, direction: Direction) => {
      sockets.add(from);
      from.on("error", () => {});
      from.on("close", () => {
        sockets.delete(from);
        to.destroySoon();
      });
      from.on("data", (chunk) => {
        if (isBroken) return;
        if (fault?.direction !== direction) return void to.write(chunk);
        to.write(chunk.subarray(0, fault.bytesLeft));
        fault.bytesLeft -= chunk.length;
        if (fault.bytesLeft > 0) return;
        isBroken = true;
        cuts++;
        if (fault.kind === "cut") from.destroy();
        fault = undefined;
      });
    };
    relay(client, target, "up");
    relay(target, client, "down");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    port: (server.address() as AddressInfo).port,
    get connections() {
      return connections;
    },
    get cuts() {
      return cuts;
    },
    cutAfter(bytesLeft, direction = "down") {
      fault = { kind: "cut", bytesLeft, direction };
    },
    stallAfter(bytesLeft, direction = "down") {
      fault = { kind: "stall", bytesLeft, direction };
    },
    cut,
    async stop() {
      cut();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
