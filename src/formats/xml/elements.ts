import type { ByteSource, LayoutSettings } from "../file-format.js";
import { type DecodeOptions, decodeText } from "../text/decode-text.js";
import { ElementBuilder } from "./element-builder.js";
import { localName, XmlParser } from "./xml-parser.js";

export interface XmlElement {
  /** Without its prefix. */
  name: string;
  /** Where its start tag begins. */
  line: number;
  /**
   * By local name; of two that share one, a prefixed one keeps its prefix. Namespace declarations, `xml:space` and
   * `xsi:*` are left out.
   */
  attributes: ReadonlyMap<string, string>;
  children: XmlElement[];
  /** Its own text and CDATA, not its children's. Trimmed, like attributes, unless `xml:space="preserve"` applies. */
  text: string;
  /** `xsi:nil="true"`. */
  nil: boolean;
}

export interface SelectedElement {
  /** Local names from the root down to the element itself. */
  readonly path: readonly string[];
  readonly element: XmlElement;
  /** As `maxElementSize` counts it. */
  readonly size: number;
  /** With `withXml`: the element as a document of its own, with the namespace declarations in scope. */
  readonly xml?: string;
}

export interface ElementOptions extends Pick<DecodeOptions, "signal" | "warn" | "onEncoding"> {
  readonly settings: LayoutSettings;
  /**
   * Asked at each start tag that is not inside a chosen element. `path` is reused, so copy it to keep it; `start` has
   * its attributes but no content yet.
   */
  select(path: readonly string[], start: XmlElement): boolean;
  /** The most characters that one chosen element may hold, counting 50 for each element and attribute in it. */
  readonly maxElementSize: number;
  /** The hint of the error for an element past that size. */
  readonly sizeHint?: string;
  readonly withXml?: boolean;
  /** Called for text that is not blank and is outside every chosen element. */
  onOtherText?(path: readonly string[], text: string): void;
}

/** The chosen elements, whole and in document order. Memory is bounded by `maxElementSize`, not by the file. */
export async function* readElements(source: ByteSource, options: ElementOptions): AsyncIterable<SelectedElement> {
  for await (const group of readElementGroups(source, options)) yield* group;
}

/** As `readElements`, but faster over many small elements: one group, perhaps empty, for each 64 KiB of the file. */
export async function* readElementGroups(
  source: ByteSource,
  options: ElementOptions,
): AsyncIterable<SelectedElement[]> {
  const { settings, signal, warn, onEncoding } = options;
  const builder = new ElementBuilder(source.name, options);
  const parser = new XmlParser(source.name, builder, options.maxElementSize);
  for await (const piece of decodeText(source, {
    encoding: settings.Encoding,
    isXml: true,
    signal,
    warn,
    onEncoding,
  })) {
    parser.write(piece);
    yield builder.take();
  }
  parser.close();
  yield builder.take();
}

/** The root element's local name. Parses no further than its start tag. */
export async function readRootName(source: ByteSource, settings: LayoutSettings): Promise<string> {
  let root: string | undefined;
  const parser = new XmlParser(source.name, {
    open(name) {
      root ??= localName(name);
    },
    text() {},
    close() {},
  });
  for await (const piece of decodeText(source, { encoding: settings.Encoding, isXml: true })) {
    for (const [upToTagEnd] of piece.matchAll(/[^>]*>?/g)) {
      parser.write(upToTagEnd);
      if (root !== undefined) return root;
    }
  }
  parser.close();
  return root ?? "";
}
