/** A copy of a slice that does not keep the text it was cut from alive. For strings that outlive their batch. */
export function detach(text: string): string {
  return Buffer.from(text, "utf16le").toString("utf16le");
}
