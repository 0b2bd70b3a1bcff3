import { readReply, unreachable, urlOf } from "./call.js";
import type { Report } from "./replies.js";

/** Keeps a file and imports nothing. `fetch` cannot tell how far an upload has got. */
export async function storeFile(file: File, onProgress: (bytes: number) => void): Promise<Report> {
  const request = new XMLHttpRequest();
  request.open("POST", urlOf("ImportFile/Create", { FileName: file.name, Async: false }));
  request.setRequestHeader("accept", "application/json");
  request.setRequestHeader("content-type", "application/octet-stream");
  request.upload.addEventListener("progress", ({ loaded }) => onProgress(loaded));
  await new Promise((resolve, reject) => {
    request.addEventListener("load", resolve);
    request.addEventListener("error", () => reject(unreachable));
    request.send(file);
  });
  return readReply(request.status, request.responseText);
}
