// A command that uses the embedded server until its standard input closes. It prints one JSON event a line.
import { once } from "node:events";
import { pathToFileURL } from "node:url";

const [modulePath, home, umask] = process.argv.slice(2);
const report = (event) => console.log(JSON.stringify(event));
if (umask) process.umask(umask);

const { joinEmbeddedServer } = await import(pathToFileURL(modulePath).href);
const { url, leave } = await joinEmbeddedServer(home, (notice) => report({ notice }));
report({ url });
await once(process.stdin.resume(), "end");
await leave();
