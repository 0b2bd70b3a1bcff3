import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { setImmediate } from "node:timers/promises";
import { onTestFinished } from "vitest";

/**
 * A POP3 server on loopback for one test, with `mails` by unique ID. `answer(line, socket)` may give a reply in place of the
 * usual one, or "" for none. With `dribbles`, each byte is sent by itself.
 */
export async function startPop3Server({ answer = () => undefined, dribbles = false } = {}) {
  const mails = new Map();
  const commands = [];
  const sockets = new Set();
  const server = createServer({ noDelay: true }, async (socket) => {
    sockets.add(socket.on("error", () => {}));
    const held = [...mails];
    const deleted = [];
    const listing = (describe) => `+OK\r\n${held.map((mail, index) => `${index + 1} ${describe(mail)}\r\n`).join("")}.`;
    const replies = {
      USER: () => "+OK",
      PASS: () => "+OK",
      UIDL: () => listing(([id]) => id),
      LIST: () => listing(([, source]) => source.length),
      RETR: (number) => `${`+OK\r\n${held[number - 1][1].toString("latin1")}`.replaceAll("\r\n.", "\r\n..")}.`,
      DELE: (number) => `+OK ${deleted.push(held[number - 1][0])}`,
      QUIT: () => `+OK ${deleted.filter((id) => mails.delete(id)).length}`,
    };
    const respond = async (line) => {
      const [command, number] = line.split(" ");
      commands.push(command);
      const reply = answer(line, socket) ?? replies[command]?.(number) ?? "-ERR unknown";
      const bytes = Buffer.from(reply && `${reply}\r\n`, "latin1");
      if (!dribbles) return socket.write(bytes);
      for (const byte of bytes) await setImmediate(socket.write(Buffer.of(byte)));
    };
    createInterface({ input: socket })
      .on("line", respond)
      .on("error", () => {});
    socket.write("+OK\r\n");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address();
  return {
    mails,
    commands,
    account: {
      Type: "Pop3",
      Host: "127.0.0.1",
      Port: port,
      Account: randomUUID(),
      Password: "hunter2",
      EnableSsl: false,
    },
    deliver(...sources) {
      for (const source of sources) mails.set(randomUUID(), Buffer.from(source));
    },
  };
}
