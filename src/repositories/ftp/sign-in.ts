import { FTPError } from "basic-ftp";
import { quoteValue, RowgateError } from "../../errors.js";
import type { FtpConnection } from "./ftp-connection.js";
import { spellName } from "./ftp-names.js";

/** Connects, verifies the server, and only then says who is calling. */
export async function signIn(connection: FtpConnection): Promise<void> {
  const { control, server } = connection;
  const { Host, Security, Encoding } = server.settings;
  const socket = await connection.dial(Host, server.port);
  control.socket = Security === "Implicit" && server.tls ? await connection.wait(server.tls.secure(socket)) : socket;
  await connection.wait(
    control.handle(undefined, (greeting, task) => {
      if (greeting instanceof Error) task.reject(greeting);
      else if (greeting.code >= 200) task.resolve(greeting);
    }),
  );
  if (Security === "Explicit" && server.tls) {
    await requestTls(connection);
    control.socket = await connection.wait(server.tls.secure(socket));
  }
  await sendCredentials(connection);
  if (server.tls) {
    await connection.ask("PBSZ 0");
    await connection.send("PROT P");
  }
  const features = (await connection.ask("FEAT"))?.message.split("\n").slice(1, -1) ?? [];
  connection.features = new Set(features.map((line) => line.trim().toUpperCase().replace(/ .*/, "")));
  if (connection.features.has("UTF8")) await connection.ask(`OPTS UTF8 ${Encoding === "Latin-1" ? "OFF" : "ON"}`);
  if (connection.features.has("MLST")) await connection.ask("OPTS MLST type;size;modify;");
  await connection.send("TYPE I");
  connection.home = await connection.currentFolder();
}

async function requestTls(connection: FtpConnection): Promise<void> {
  const { server } = connection;
  try {
    await connection.send("AUTH TLS");
  } catch (error) {
    if (!(error instanceof FTPError) || error.code === 421) throw error;
    throw new RowgateError("repository_refused", {
      message: `The FTP server ${server.address} does not offer TLS (${server.quoteReply(error.message)}), so no password was sent.`,
      hint: "To send the password and the files unencrypted, set Security: None.",
    });
  }
}

async function sendCredentials(connection: FtpConnection): Promise<void> {
  const { server } = connection;
  const { User, Password, Encoding } = server.settings;
  const spell = (text: string) => spellName(text, Encoding)[0] ?? Buffer.from(text).toString("latin1");
  try {
    let reply = await connection.send(`USER ${spell(User)}`);
    if (reply.code === 331) {
      reply = await connection.send(`PASS ${spell(Password ?? (User === "anonymous" ? "guest" : ""))}`);
    }
    if (reply.code >= 300) throw new FTPError(reply);
  } catch (error) {
    if (!(error instanceof FTPError) || (error.code >= 400 && error.code < 430)) throw error;
    const wantsTls = !server.tls && /encrypt|tls|ssl|secure/i.test(error.message);
    throw new RowgateError("repository_refused", {
      message: `The FTP server ${server.address} refused to sign in the user ${quoteValue(User)}: ${server.quoteReply(error.message)}.`,
      hint: wantsTls ? "The server wants TLS: set Security: Explicit." : "Check User and Password.",
    });
  }
}
