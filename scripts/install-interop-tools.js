// Installs the browser, and the real servers that `npm run test:interop` starts on loopback, when they are missing.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";

const programs = {
  "dovecot-imapd": "/usr/lib/dovecot/imap",
  "dovecot-pop3d": "/usr/lib/dovecot/pop3",
  "openssh-server": "/usr/sbin/sshd",
  "openssh-client": "/usr/bin/ssh-keygen",
  vsftpd: "/usr/sbin/vsftpd",
  chromium: "/usr/bin/chromium",
};
/** Debian's packages ask this script before they start a service, and 101 means no. */
const servicePolicy = "/usr/sbin/policy-rc.d";

function aptGet(...words) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  const { status } = spawnSync("apt-get", ["-o", "DPkg::Lock::Timeout=120", ...words], { stdio: "inherit", env });
  if (status !== 0) throw new Error(`apt-get ${words.join(" ")} failed.`);
}

function install(packages) {
  const needed = `The interop tests need ${packages.join(", ")}.`;
  if (!existsSync("/etc/debian_version")) {
    throw new Error(`${needed} This is not Debian or Ubuntu, so install them yourself, or use a Debian container.`);
  }
  if (process.getuid() !== 0) {
    throw new Error(`${needed} Only root can install them: run "sudo node scripts/install-interop-tools.js" once.`);
  }
  aptGet("update");
  // A machine that has a policy of its own keeps it.
  const hasPolicy = existsSync(servicePolicy);
  if (!hasPolicy) writeFileSync(servicePolicy, "#!/bin/sh\nexit 101\n", { mode: 0o755 });
  try {
    aptGet("install", "--yes", "--no-install-recommends", ...packages);
  } finally {
    if (!hasPolicy) rmSync(servicePolicy);
  }
  // Otherwise they would start at the next boot.
  if (packages.includes("dovecot-imapd")) spawnSync("systemctl", ["disable", "dovecot.service", "dovecot.socket"]);
  if (packages.includes("openssh-server")) spawnSync("systemctl", ["disable", "ssh.service", "ssh.socket"]);
  if (packages.includes("vsftpd")) spawnSync("systemctl", ["disable", "vsftpd.service"]);
}

/** The S3 and Azure emulators have a package of their own, so that a plain install stays small. */
function installEmulators() {
  const cwd = new URL("../test/interop/", import.meta.url);
  if (spawnSync("npm", ["ls"], { cwd }).status === 0) return;
  const { status } = spawnSync("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd, stdio: "inherit" });
  if (status !== 0) throw new Error("npm ci failed in test/interop.");
}

const missing = Object.keys(programs).filter((name) => !existsSync(programs[name]));
try {
  if (missing.length > 0) install(missing);
  installEmulators();
  // Run as root, sshd needs this empty folder, which its service would have made.
  if (process.getuid?.() === 0) mkdirSync("/run/sshd", { recursive: true, mode: 0o755 });
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
