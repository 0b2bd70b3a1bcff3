import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import { describeError, RowgateError } from "../errors.js";
import { queueUnattended, unattendedTemplate } from "../imports/unattended-imports.js";
import { withFileHooks } from "../plugins/file-hooks.js";
import { openPlace } from "../repositories/file-objects.js";
import { type Mount, MountRepository, mountOf } from "../repositories/mount/mount-repository.js";
import type { Repository } from "../repositories/repository.js";
import { unfinishedName } from "../repositories/unfinished-name.js";
import { activeStatuses } from "../runs/statuses.js";
import { type AccountMount, mountsOf } from "./account-fields.js";
import type { Account } from "./accounts.js";
import { inboxFolder } from "./inbox-folder.js";
import { type InboxServices, mostUploads, type UploadInFlight } from "./inbox-services.js";

type OwnMount = Mount & { readonly settings: AccountMount };

const defaultQuota = 2 * 1024 ** 3;
const mostFiles = 10_000;
const mostUploadsOfAccount = 4;

/** A limit that the partner is told of. */
export class OverLimit extends RowgateError {
  constructor(message: string) {
    super("limit_exceeded", { message });
  }
}

/** All that one account can reach. A file that lands in a mount with a template becomes an ImportFile, and leaves the tree. */
export class AccountTree {
  readonly files: Repository;
  readonly #account: Account;
  readonly #mounts: readonly OwnMount[];
  readonly #joined: MountRepository;
  readonly #services: InboxServices;

  private constructor(account: Account, mounts: readonly OwnMount[], services: InboxServices) {
    this.#account = account;
    this.#mounts = mounts;
    this.#services = services;
    this.#joined = new MountRepository(
      mounts.map((mount) =>
        mount.settings.FileObject ? { ...mount, repository: writingWhole(mount.repository) } : mount,
      ),
    );
    this.files = withFileHooks(this.#joined, services.runtime.plugins.fileHooks, { account: account.name });
  }

  static async open(account: Account, services: InboxServices): Promise<AccountTree> {
    const mounts: OwnMount[] = [];
    try {
      for (const settings of mountsOf(account.settings)) {
        const { Path: path, FileObject, Reports, ReadOnly: readOnly = Reports === true } = settings;
        const place = FileObject
          ? await services.lend((context) => openPlace(FileObject, context, { outlivesSession: true }))
          : { repository: services.storage, folder: ownFolder(account, settings) };
        mounts.push({ path, readOnly, settings, ...place });
      }
    } catch (error) {
      await closeOthers(mounts);
      throw error;
    }
    return new AccountTree(account, mounts, services);
  }

  close(): Promise<void> {
    return closeOthers(this.#mounts);
  }

  /** Throws unless a file can be put there. */
  requireWritable(path: string): void {
    this.#joined.writable(path);
  }

  /** Throws, as a fault of the server's, if a file that landed there could not be imported. */
  async checkTemplate(path: string): Promise<void> {
    const { Template } = mountOf(path, this.#mounts)?.settings ?? {};
    if (!Template) return;
    await this.#services
      .lend((context) => unattendedTemplate({ Template }, context))
      .catch((error) => Promise.reject(new RowgateError("bad_configuration", { message: describeError(error) })));
  }

  /** Checks what can be checked before the first byte, and returns what stores the file: whole and durably, or not at all. */
  async beginUpload(
    path: string,
  ): Promise<(content: AsyncIterable<Uint8Array>, signal: AbortSignal) => Promise<boolean>> {
    const { uploads } = this.#services;
    const { id: accountId, settings } = this.#account;
    this.requireWritable(path);
    await this.checkTemplate(path);
    const { bytes: stored, files } = await this.#usage(path);
    const quota = settings.Quota ?? defaultQuota;
    const own = (): UploadInFlight[] => [...uploads].filter((each) => each.accountId === accountId);
    if (files >= mostFiles) throw new OverLimit(`The account holds ${mostFiles} files, which is its limit.`);
    if (uploads.size >= mostUploads || own().length >= mostUploadsOfAccount)
      throw new OverLimit("Too many uploads are under way. Try again when one has ended.");

    return async (content, signal) => {
      const upload = { accountId, bytes: 0 };
      // One that ends meanwhile is still not in `stored`, and so stays counted.
      const alongside = new Set<UploadInFlight>();
      async function* withinQuota(): AsyncIterable<Uint8Array> {
        for await (const piece of content) {
          upload.bytes += piece.length;
          for (const each of own()) alongside.add(each);
          if ([...alongside].reduce((sum, { bytes }) => sum + bytes, stored) > quota)
            throw new OverLimit(`The account's quota of ${quota} bytes is used up. Nothing of this file was kept.`);
          yield piece;
        }
      }
      uploads.add(upload);
      await this.files.write(path, withinQuota(), undefined, signal).finally(() => uploads.delete(upload));
      return this.take(path);
    };
  }

  /** Makes the file an ImportFile if it lies in a mount with a template under a final name. Returns whether it did. */
  async take(path: string): Promise<boolean> {
    const { Template } = mountOf(path, this.#mounts)?.settings ?? {};
    if (!Template || path.split("/").some((part) => unfinishedName.test(part))) return false;
    const { name, settings } = this.#account;
    const { Subscriber, Duplicates: duplicates = "Last" } = settings;
    const reports = this.#mounts.find((mount) => mount.settings.Reports);
    const watch = { location: this.#origin + path, duplicates, reportTo: reports && `Database${reports.folder}` };
    const ImportFileID = await this.#services.lend(
      (context) =>
        context.session.atomically(async () => {
          const sql = "update rowgate.attachment set path = null where path = $1 returning attachment_id as id";
          const [file] = await context.session.query<{ id: number }>(sql, [this.#joined.writable(path).inner]);
          if (!file) throw new RowgateError("not_found", { message: "Another upload of that name came in between." });
          await unattendedTemplate({ Template }, context);
          return queueUnattended({ Template, Subscriber, AttachmentID: file.id }, watch, context);
        }),
      name,
    );
    this.#services.log({ account: name, ImportFileID }, "sftp upload taken");
    return true;
  }

  get #origin(): string {
    return `inbox://${encodeURIComponent(this.#account.name)}`;
  }

  /** The account's own files, but for reports and the one being replaced, and its uploads that wait to be imported. */
  #usage(replaced: string): Promise<{ bytes: number; files: number }> {
    return this.#services.lend(async ({ session }) => {
      const exists = await session.query("select from rowgate.configuration_entry where configuration_entry_id = $1", [
        this.#account.id,
      ]);
      if (exists.length === 0) throw new RowgateError("not_allowed", { message: "The account has been removed." });
      return session.queryOne(
        `select coalesce(sum(size), 0)::float8 as bytes, count(*)::int as files from (
           select size from rowgate.attachment where starts_with(path, $1) and path <> $2
           union all
           select size from rowgate.import_file f join rowgate.attachment a on a.attachment_id = f.pre_transform_id
           where f.status in (${activeStatuses.map((status) => `'${status}'`).join(", ")}) and starts_with(f.origin, $3)) held`,
        [`${inboxFolder}/${this.#account.id}/files/`, this.#joined.writable(replaced).inner, `${this.#origin}/`],
      );
    });
  }
}

function ownFolder({ id }: Account, { Path, Reports }: AccountMount): string {
  return posix.join(inboxFolder, String(id), Reports ? "reports" : `files${Path}`);
}

async function closeOthers(mounts: readonly OwnMount[]): Promise<void> {
  await Promise.allSettled(
    mounts.flatMap(({ settings, repository }) => (settings.FileObject ? repository.close() : [])),
  );
}

/** The Database repository writes in a transaction. Any other would show, and after a dropped connection keep, part of a file. */
function writingWhole(repository: Repository): Repository {
  return {
    locate: (path) => repository.locate(path),
    list: (folder, signal) => repository.list(folder, signal),
    stat: (path, signal) => repository.stat(path, signal),
    read: (path, range, signal) => repository.read(path, range, signal),
    rename: (from, to, signal) => repository.rename(from, to, signal),
    delete: (path, signal) => repository.delete(path, signal),
    close: () => repository.close(),
    async write(path, content, modified, signal) {
      const temporary = posix.join(posix.dirname(path), `.${randomUUID()}.tmp`);
      try {
        await repository.write(temporary, content, modified, signal);
        await repository.rename(temporary, path, signal);
      } catch (error) {
        await repository.delete(temporary, AbortSignal.timeout(10_000)).catch(() => undefined);
        throw error;
      }
    },
  };
}
