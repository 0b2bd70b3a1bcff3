import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { contactTable, writeContactsCsv } from "../contacts.js";

/** Uploads a gigabyte with OpenSSH's sftp, under a temporary name, so that no import follows. */
export async function sftp(bench) {
  await writeContactsCsv(bench.path("upload.part"), Math.ceil(11_000_000 * bench.scale));
  const { size } = statSync(bench.path("upload.part"));
  await bench.reset(contactTable);
  await bench.start("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", "key"]).done;
  writeFileSync(
    bench.path("account.json"),
    JSON.stringify({ PublicKeys: readFileSync(bench.path("key.pub"), "utf8"), Mounts: { "/in": {} } }),
  );
  writeFileSync(bench.path("batch"), "put upload.part /in/\n");
  await bench.rowgate([
    "call",
    "ConfigurationEntry/Save?ConfigurationType=SftpAccount&ConfigurationKey=bench",
    "--file",
    "account.json",
  ]);
  const options = [
    "-F",
    "none",
    "-i",
    "key",
    "-oUserKnownHostsFile=known",
    "-oStrictHostKeyChecking=accept-new",
    "-b",
    "batch",
  ];
  const result = await bench.withServer(
    (_url, _authorization, printed) =>
      bench.start("sftp", [...options, "-P", /port (\d+)/.exec(printed)[1], "bench@127.0.0.1"]).done,
    ["--sftp-port", "0"],
  );
  if (Number(await bench.sql("select size from rowgate.attachment")) !== size)
    throw new Error("The stored file differs.");
  const speed = `${Math.round(size / 1e6 / result.seconds)} MB/s`;
  bench.report(`${(size / 1e9).toFixed(2)} GB uploaded to the SFTP inbox`, result, "", speed, "under 300 MB", true);
  rmSync(bench.path("upload.part"));
}
