const escapes: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
  "\r": "&#13;",
};

/** Safe in the text and in the quoted attributes of both XML and HTML. */
export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"'\r]/g, (character) => escapes[character] ?? "");
}

/** Characters that XML 1.0 cannot hold, even as references. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters in question
export const notInXml = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/;

export function hexEscape(character: string): string {
  return `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`;
}

/** A column or class name as an element name, the SQL/XML way: `First Name` is `First_x0020_Name`. */
export function toXmlName(name: string): string {
  return name.replace(
    /^[\d.-]|_(?=x[\dA-F]{4}_)|[^\w.\-\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff]/g,
    hexEscape,
  );
}

export function fromXmlName(name: string): string {
  return name.replace(/_x([\dA-F]{4})_/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

export const xmlDeclaration = '<?xml version="1.0" encoding="UTF-8"?>\n';
export const xsiNamespace = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';

/** An element that gives this text back exactly when it is imported. */
export function fieldElement(xmlName: string, text: string | null): string {
  if (text === null) return `<${xmlName} xsi:nil="true"/>`;
  if (notInXml.test(text)) return encodedField(xmlName, text);
  return `<${xmlName}${/^\s|\s$/.test(text) ? ' xml:space="preserve"' : ""}>${escapeMarkup(text)}</${xmlName}>`;
}

export function encodedField(name: string, content: Buffer | string): string {
  return `<${name} Encoding="Base64">${Buffer.from(content).toString("base64")}</${name}>`;
}
