/** Both libraries resolve references as URLs. This one is only a prefix for names: no file is opened under it. */
const base = "file:///stored/";

const isPlainPath = (name: string) => !/[\\:\0]/.test(name) && name.split("/").every((part) => !/^\.{0,2}$/.test(part));

/** References in a stored document resolve beside it. */
export function documentUrl(name: string): string {
  return base + (isPlainPath(name) ? name.split("/").map(encodeURIComponent).join("/") : encodeURIComponent(name));
}

/** The stored document that a URL stands for, or `undefined` when it points anywhere else. */
export function documentName(url: string): string | undefined {
  if (!url.startsWith(base)) return undefined;
  const name = decodeUrlPart(url.slice(base.length));
  return isPlainPath(name) ? name : undefined;
}

/** A library's message with names in place of our URLs. */
export function withDocumentNames(message: string): string {
  return message.replace(/(?:file:\/\/\/|(?<= in ))stored\/([^\s'"]*)/g, (_, name: string) => decodeUrlPart(name));
}

export function decodeUrlPart(urlPart: string): string {
  try {
    return decodeURIComponent(urlPart);
  } catch {
    return urlPart;
  }
}
