import { cachedSource } from "./cached-source.js";
import { checkSettings } from "./check-settings.js";
import { detectFormat } from "./detect-format.js";
import type { ByteSource, FileFormat, ReadContext, RowBatch } from "./file-format.js";

/**
 * Every row of a file, whatever its format. A fault can turn up in the last byte, so nothing that was yielded may be
 * acted on until the iteration has ended.
 */
export async function* readFile(
  source: ByteSource,
  context: ReadContext,
  pluginFormats: readonly FileFormat[] = [],
): AsyncIterable<RowBatch> {
  context.signal.throwIfAborted();
  const cached = cachedSource(source);
  const format = await detectFormat(cached, context.settings, pluginFormats);
  if (pluginFormats.includes(format)) context.decide({ Format: format.name });
  else checkSettings(source.name, format.name, context);
  yield* format.read(cached, context);
}
