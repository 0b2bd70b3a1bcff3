import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdir, mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";
import { freePort, type Security } from "../repositories/ftp-server.js";
import { makeCertificate } from "../repositories/tls-certificates.js";

/**
 * Debian's vsftpd on loopback. It runs as whoever runs the tests, and its one user is the anonymous one with a random
 * password, so no system account is needed. It demands TLS session reuse, as it does by default.
 */
export async function startVsftpd(
  security: Security = "None",
): Promise<{ settings: Record<string, unknown>; folder: string; stop(): Promise<void> }> {
  const scratch = await realpath(await mkdtemp(join(tmpdir(), "rowgate-vsftpd-")));
  const folder = join(scratch, "root");
  const [port, password] = [await freePort(), randomUUID()];
  const certificate = security === "None" ? undefined : await makeCertificate();
  const lines = [
    ...["listen", "run_as_launching_user", "anonymous_enable", "secure_email_list_enable", "write_enable"].map(on),
    ...["anon_upload_enable", "anon_mkdir_write_enable", "anon_other_write_enable"].map(on),
    "listen_address=127.0.0.1",
    `listen_port=${port}`,
    `anon_root=${folder}`,
    `email_password_file=${scratch}/passwords`,
    "anon_world_readable_only=NO",
    "anon_umask=022",
    "delay_failed_login=0",
    "max_per_ip=0",
    // These need privileges or system calls that a container may not have.
    "seccomp_sandbox=NO",
    "isolate=NO",
    "isolate_network=NO",
  ];
  if (certificate) {
    await writeFile(join(scratch, "server.pem"), `${certificate.cert}\n${certificate.key}`);
    lines.push(...["ssl_enable", "allow_anon_ssl", "force_anon_logins_ssl", "force_anon_data_ssl"].map(on));
    lines.push(`rsa_cert_file=${scratch}/server.pem`, "ssl_ciphers=HIGH", on("require_ssl_reuse"));
    if (security === "Implicit") lines.push(on("implicit_ssl"));
  }
  await mkdir(folder);
  await writeFile(join(scratch, "passwords"), `${password}\n`);
  await writeFile(join(scratch, "vsftpd.conf"), `${lines.join("\n")}\n`);

  const server = spawn("/usr/sbin/vsftpd", [join(scratch, "vsftpd.conf")], { stdio: "ignore", detached: true });
  await once(server, "spawn");
  const exited = once(server, "exit");
  const stop = async () => {
    // The whole group, since each connection has a process of its own.
    if (server.pid && server.exitCode === null && !server.signalCode) process.kill(-server.pid, "SIGKILL");
    await exited;
    await rm(scratch, { recursive: true, force: true });
  };
  try {
    // vsftpd says nothing when it is ready.
    await vi.waitFor(() => knock(port), { timeout: 10_000, interval: 10 });
  } catch (cause) {
    await stop();
    throw new Error("vsftpd did not start.", { cause });
  }
  const account = { Type: "Ftp", Host: "127.0.0.1", Port: port, User: "anonymous", Password: password };
  const tls = certificate && { Tls: { Fingerprint: certificate.fingerprint } };
  return { settings: { ...account, Security: security, Root: folder, ...tls }, folder, stop };
}

function on(option: string): string {
  return `${option}=YES`;
}

async function knock(port: number): Promise<void> {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  socket.destroy();
}
