import { describeWatchContract } from "../watch/watch-contract.js";
import { startAzure, startS3 } from "./emulators.js";
import { startSshd } from "./sshd.js";
import { startVsftpd } from "./vsftpd.js";

describeWatchContract("vsftpd", () => startVsftpd());
describeWatchContract("vsftpd over TLS", () => startVsftpd("Explicit"));
describeWatchContract("OpenSSH", startSshd);
describeWatchContract("S3", async () => ({ ...(await startS3()), hasRealFolders: false }));
describeWatchContract("Azure", async () => ({ ...(await startAzure()), hasRealFolders: false }));
