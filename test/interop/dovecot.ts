import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";
import { freePort } from "../repositories/ftp-server.js";
import { makeCertificate } from "../repositories/tls-certificates.js";

/**
 * Debian's Dovecot 2.3 on loopback, with a Maildir for any user who has its one password. An XOAUTH2 token is appended to
 * `tokenInfoUrl`, which must reply with its owner's `email`.
 */
export async function startDovecot(tokenInfoUrl: string) {
  const folder = mkdtempSync(join(tmpdir(), "rowgate-dovecot-"));
  chmodSync(folder, 0o755);
  // Dovecot will not read mail as root.
  const isRoot = userInfo().uid === 0;
  const user = isRoot ? "dovecot" : userInfo().username;
  const [uid, gid, group] = ["-u", "-g", "-gn"].map((flag) => String(execFileSync("id", [flag, user])).trim());
  const password = randomUUID();
  const authority = await makeCertificate({ isAuthority: true });
  const certificate = await makeCertificate({ issuer: authority });
  const ports = {
    Pop3: { plain: await freePort(), tls: await freePort() },
    Imap: { plain: await freePort(), tls: await freePort() },
  };
  const login = (name, { plain, tls }) => `service ${name}-login {
    chroot =
    inet_listener ${name} {\n port = ${plain}\n }
    inet_listener ${name}s {\n port = ${tls}\n }
  }`;
  writeFileSync(join(folder, "server.pem"), `${certificate.cert}\n${certificate.key}`);
  writeFileSync(join(folder, "oauth2.conf"), `tokeninfo_url = ${tokenInfoUrl}\nusername_attribute = email\n`);
  writeFileSync(
    join(folder, "dovecot.conf"),
    `base_dir = ${folder}/run
    state_dir = ${folder}/state
    log_path = ${folder}/log
    listen = 127.0.0.1
    protocols = imap pop3
    default_internal_user = ${user}
    default_internal_group = ${group}
    default_login_user = ${isRoot ? "dovenull" : user}
    first_valid_uid = 1
    mail_location = maildir:${folder}/mail/%u
    mail_fsync = never
    ssl_cert = <${folder}/server.pem
    ssl_key = <${folder}/server.pem
    auth_mechanisms = plain xoauth2
    auth_failure_delay = 0
    passdb {\n driver = oauth2\n mechanisms = xoauth2\n args = ${folder}/oauth2.conf\n }
    passdb {\n driver = static\n mechanisms = plain\n args = password=${password}\n }
    userdb {\n driver = static\n args = uid=${uid} gid=${gid} home=${folder}/mail/%u\n }
    service anvil {\n chroot =\n unix_listener anvil-auth-penalty {\n mode = 0\n }\n }
    ${login("pop3", ports.Pop3)}
    ${login("imap", ports.Imap)}\n`,
  );

  const server = spawn("/usr/sbin/dovecot", ["-F", "-c", join(folder, "dovecot.conf")], {
    stdio: ["ignore", "ignore", "inherit"],
    detached: true,
  });
  await once(server, "spawn");
  const exited = once(server, "exit");
  const stop = async () => {
    // The whole group, since each service has a process of its own.
    if (server.exitCode === null && !server.signalCode) process.kill(-server.pid, "SIGKILL");
    await exited;
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  const greet = async () => {
    const socket = connect(ports.Pop3.plain, "127.0.0.1");
    await once(socket, "data").finally(() => socket.destroy());
  };
  await vi.waitFor(greet, { timeout: 10_000, interval: 20 }).catch(async (cause) => {
    await stop();
    throw new Error("Dovecot did not start.", { cause });
  });

  let delivered = 0;
  /** A new user's inbox, or a folder of it. */
  function createMailbox(subfolder = "") {
    const name = `${randomUUID()}@example.com`;
    const home = join(folder, "mail", name);
    const maildir = join(home, subfolder && `.${subfolder}`);
    for (const path of [home, maildir, ...["new", "cur", "tmp"].map((each) => join(maildir, each))]) {
      mkdirSync(path, { recursive: true });
      chownSync(path, Number(uid), Number(gid));
    }
    return {
      name,
      /** `flags` are Maildir's: T is deleted. */
      deliver(source, flags = "") {
        const file = `${1_700_000_000 + delivered++}.test`;
        writeFileSync(join(maildir, "tmp", file), source);
        renameSync(join(maildir, "tmp", file), join(maildir, flags ? `cur/${file}:2,${flags}` : `new/${file}`));
      },
      files: () => ["new", "cur"].flatMap((each) => readdirSync(join(maildir, each))),
      /** Makes Dovecot number the mail afresh, under another UIDVALIDITY. */
      renumber() {
        for (const file of readdirSync(maildir).filter((each) => /^dovecot(\.index|\.list|-uidlist)/.test(each)))
          rmSync(join(maildir, file));
      },
    };
  }
  return { ports, password, authority, certificate, createMailbox, stop };
}
