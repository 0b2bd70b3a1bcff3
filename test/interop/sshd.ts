import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readFile, realpath, rm, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
const passphrase = "a passphrase";

export interface Sshd {
  /** A FileObject's fields. */
  settings: Record<string, string>;
  /** The local folder behind its root. */
  folder: string;
  stop(): Promise<void>;
}

/** OpenSSH on loopback, offering only SFTP, to the current user with a key made for the occasion. */
export async function startSshd(): Promise<Sshd> {
  const home = await realpath(await mkdtemp(join(tmpdir(), "rowgate-sshd-")));
  const inHome = (name: string) => join(home, name);
  const folder = inHome("files");
  await mkdir(folder);
  await run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", inHome("host")]);
  await run("ssh-keygen", ["-q", "-t", "ed25519", "-a", "1", "-N", passphrase, "-f", inHome("user")]);
  const { stdout: description } = await run("ssh-keygen", ["-l", "-f", inHome("host.pub")]);
  const port = await freePort();
  const configuration = [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey "${inHome("host")}"`,
    `AuthorizedKeysFile "${inHome("user.pub")}"`,
    "AuthenticationMethods publickey",
    // Low, so that keys are renewed in the middle of transfers.
    "RekeyLimit 1M",
    "PidFile none",
    "StrictModes no",
    "UsePAM no",
    "DisableForwarding yes",
    "PermitUserRC no",
    "Subsystem sftp internal-sftp",
    "ForceCommand internal-sftp",
  ];
  await writeFile(inHome("sshd_config"), `${configuration.join("\n")}\n`);

  const sshd = spawn("/usr/sbin/sshd", ["-D", "-e", "-f", inHome("sshd_config")], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const ended = once(sshd, "exit").catch(() => {});
  async function stop() {
    sshd.kill();
    await ended;
    sshd.stderr.destroy();
    await rm(home, { recursive: true, force: true });
  }
  try {
    await new Promise<void>((resolve, reject) => {
      let log = "";
      sshd.stderr.on("data", (text) => {
        log += text;
        if (log.includes("Server listening")) resolve();
      });
      const fail = () => reject(new Error(`sshd did not start. Run node scripts/install-interop-tools.js.\n${log}`));
      sshd.on("error", fail).on("close", fail);
    });
  } catch (error) {
    await stop();
    throw error;
  }
  const settings = {
    Type: "Sftp",
    Host: "127.0.0.1",
    Port: String(port),
    User: userInfo().username,
    PrivateKey: await readFile(inHome("user"), "utf8"),
    Passphrase: passphrase,
    HostKey: description.split(" ")[1] ?? "",
    Root: folder,
  };
  return { settings, folder, stop };
}

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}
