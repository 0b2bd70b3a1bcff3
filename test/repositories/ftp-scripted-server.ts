import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";

/** A reply, or bytes for the data connection and the reply that follows them. */
type Answer = string | { data: string; reply?: string };

/** An FTP server that answers from a table, for behaviour that the real test servers lack. Keys are whole commands or verbs. */
export async function startScriptedServer(script: Record<string, Answer>, mostConnections = 99) {
  const answers: Record<string, Answer> = {
    USER: "230 In",
    TYPE: "200 Ok",
    NOOP: "200 Ok",
    PWD: '257 "/"',
    "CWD /": "250 Ok",
    ...script,
  };
  const sockets = new Set<Socket>();
  const commands: string[] = [];
  let connections = 0;
  const listen = async (accept: (socket: Socket) => void) => {
    const server = createServer({ noDelay: true }, (socket) => {
      sockets.add(socket.on("error", () => {}));
      accept(socket);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { server, port: (server.address() as AddressInfo).port };
  };
  const control = await listen(async (socket) => {
    socket.on("close", () => connections--);
    if (++connections > mostConnections) return void socket.end("421 Too many connections\r\n");
    socket.write("220 Ready\r\n");
    let dataSocket: Promise<Socket[]> | undefined;
    createInterface({ input: socket })
      .on("error", () => {})
      .on("line", async (command) => {
        commands.push(command);
        if (command === "PASV") {
          const { server, port } = await listen(() => server.close());
          dataSocket = once(server.unref(), "connection");
          // Not the address that it listens on, as behind NAT.
          return void socket.write(`227 Passive (127,0,0,2,${port >> 8},${port & 255})\r\n`);
        }
        const answer = answers[command] ?? answers[command.replace(/ .*/, "")] ?? "550 No";
        if (typeof answer === "string") return void socket.write(`${answer}\r\n`);
        socket.write("150 Sending\r\n");
        (await dataSocket)?.[0]?.end(answer.data);
        socket.write(`${answer.reply ?? "226 Done"}\r\n`);
      });
  });
  return {
    commands,
    settings: { Host: "127.0.0.1", Port: control.port, Security: "None" },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(control.server.close(), "close");
    },
  };
}
