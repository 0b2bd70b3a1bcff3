/** Regroups content into parts of exactly `partBytes`, and then one that is shorter and may be empty. */
export async function* inParts(content: AsyncIterable<Uint8Array>, partBytes: number): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  for await (const chunk of content) {
    for (let at = 0; at < chunk.length; ) {
      // Copied, since the source may fill its buffer again.
      const piece = Buffer.from(chunk.subarray(at, at + partBytes - heldBytes));
      held.push(piece);
      heldBytes += piece.length;
      at += piece.length;
      if (heldBytes < partBytes) continue;
      const part = Buffer.concat(held);
      held = [];
      heldBytes = 0;
      yield part;
    }
  }
  yield Buffer.concat(held);
}
