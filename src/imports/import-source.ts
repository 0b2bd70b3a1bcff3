import { openAttachment, type StoredFile } from "../attachments/attachment-store.js";
import { storableText } from "../database/sql-text.js";
import type { CallContext, Caller } from "../dispatch/call-context.js";
import { cachedSource } from "../formats/cached-source.js";
import type { ByteSource, LayoutSettings, ReadContext } from "../formats/file-format.js";
import type { Run } from "../runs/run.js";
import type { Template } from "../templates/template.js";

/** A run's original file, with what has been found out while reading it. */
export class ImportSource {
  readonly layout: LayoutSettings = {};
  readonly warnings = new Set<string>();

  private constructor(
    readonly run: Run,
    readonly original: StoredFile,
    private readonly caller: Caller,
  ) {}

  static async open(run: Run, { session, caller }: CallContext): Promise<ImportSource> {
    return new ImportSource(run, await openAttachment(session, run.attachmentId ?? 0), caller);
  }

  get template(): Template {
    return this.run.template ?? {};
  }

  reading(settings: LayoutSettings = this.template.Source ?? {}): ReadContext {
    return {
      settings,
      signal: this.caller.signal,
      readsEverySheet: () => false,
      decide: (decided) => Object.assign(this.layout, decided),
      warn: (message) => this.warnings.add(storableText(message)),
    };
  }

  /** The source, telling the caller how far it has been read. */
  watched(source: ByteSource = this.original): ByteSource {
    return cachedSource({
      ...source,
      read: (start, end) => {
        this.caller.onProgress?.({ phase: "reading", done: Math.min(end, source.size), total: source.size });
        return source.read(start, end);
      },
    });
  }
}
