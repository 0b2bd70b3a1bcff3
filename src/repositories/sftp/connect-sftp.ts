import { connect, isIPv6 } from "node:net";
import ssh2, { type AuthHandlerMiddleware, type ParsedKey } from "ssh2";
import { RowgateError } from "../../errors.js";
import type { RepositoryHost } from "../repository.js";
import { StallGuard } from "../stall-guard.js";
import { chooseAlgorithms } from "./choose-algorithms.js";
import { explainConnectError } from "./sftp-errors.js";
import { SftpSession } from "./sftp-session.js";
import type { SftpSettings } from "./sftp-type.js";
import { SignIn } from "./sign-in.js";
import { verifyHostKey } from "./verify-host-key.js";

/** Short enough that a firewall does not forget a link that idles between two looks at a folder. */
const keepAliveMilliseconds = 30_000;

export function serverOf({ Host, Port }: SftpSettings): string {
  return `${isIPv6(Host) ? `[${Host}]` : Host}:${Port}`.toLowerCase();
}

/** Connects, verifies the host key, and only then signs in. */
export async function connectSftp(
  settings: SftpSettings,
  privateKey: ParsedKey | undefined,
  host: RepositoryHost,
  signal: AbortSignal,
): Promise<SftpSession> {
  const server = serverOf(settings);
  const guard = new StallGuard(`The SFTP server ${server}`, settings.Timeout);
  const signIn = new SignIn(settings, privateKey);
  const client = new ssh2.Client();
  const socket = connect({ host: settings.Host, port: settings.Port, noDelay: true });
  // The client reports the socket's errors, once it has taken it on.
  socket.setKeepAlive(true, keepAliveMilliseconds).on("error", () => {});

  let trustedKey: Buffer | undefined;

  const handshake = (progress: () => void) =>
    new Promise<SftpSession>((resolve, reject) => {
      const fail = (error: Error) => reject(explainConnectError(error, server));
      const refuse = (reason: string, hint: string) =>
        reject(new RowgateError("repository_refused", { message: `The SFTP server ${server} ${reason}.`, hint }));
      const authHandler: AuthHandlerMiddleware = (accepted, _isPartial, attempt) => {
        progress();
        const method = signIn.next(accepted);
        if (method) attempt(method);
        else reject(signIn.refusal(server));
      };
      client.on("error", fail).on("close", () => fail(new Error("It closed the link")));
      client.on("change password", () =>
        refuse(`wants a new password for ${settings.User}`, "Change it there, and then in the FileObject."),
      );
      client.on("ready", () =>
        client.sftp((error, channel) => {
          if (!error) resolve(new SftpSession(server, { socket, client, channel }, guard));
          else if (socket.readyState !== "open") fail(error);
          else refuse(`let ${settings.User} sign in, but did not start SFTP`, "Ask its owner to allow SFTP.");
        }),
      );
      try {
        client.connect({
          sock: socket,
          username: settings.User,
          algorithms: chooseAlgorithms(settings.Algorithms ?? []),
          readyTimeout: 0,
          authHandler,
          hostVerifier(key: Buffer, proceed: (isTrusted: boolean) => void) {
            // Keys are renewed in mid-transfer, and ssh2 corrupts its queued packets unless that is answered at once.
            if (trustedKey) return key.equals(trustedKey);
            const shown = Buffer.from(key);
            verifyHostKey(shown, server, settings.HostKey, host)
              .then(() => {
                trustedKey = shown;
                if (!socket.destroyed) proceed(true);
              })
              .catch((error) => {
                reject(error);
                socket.destroy();
              });
            return undefined;
          },
        });
      } catch (error) {
        if (!(error instanceof Error)) throw error;
        fail(error);
      }
    });

  try {
    return await guard.run(handshake, signal);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
