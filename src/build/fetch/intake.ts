import type { Stocked } from '../../entries/collection.js';
import type { Delivery, Shelf } from '../../entries/shelf.js';
import type { Spool } from '../../entries/shelves.js';
import { copyOf, isSameVersion, type Version, versionOf } from '../../entries/version.js';
import { SiteError } from '../../errors.js';
import { inBatches } from '../../journal/journal.js';
import type { Entry } from '../../types.js';
import type { Listed } from './calls.js';

/** Fewer entries than this may well go at once. */
const MANY = 10;
const BATCH = 1000;

/** What one fetch has brought. Nothing of it shows before `deliver`, and then only where no later fetch has spoken. */
export class Intake {
  private readonly versions = new Map<string, Version>();
  private readonly spool: Spool;
  private readonly isReadable: (version: Version) => boolean;

  constructor(
    private readonly collection: Stocked,
    /** When the fetch began. */
    private readonly at: number,
    /** The version of an entry that stands in the site. */
    private readonly standing: (id: string) => Version | undefined,
  ) {
    this.spool = collection.shelves.spool(collection.key);
    this.isReadable = collection.shelves.checker(collection.key);
  }

  get size(): number {
    return this.versions.size;
  }

  add(entry: Entry, id: string): void {
    const [version, stored] = [versionOf(entry, id, this.at), this.collection.shelf.entries.get(id)];
    const hasBody = stored?.bodyHash === version.bodyHash && this.isReadable(stored);
    if (hasBody && isSameVersion(stored, version)) this.versions.set(id, stored);
    else this.versions.set(id, copyOf(version, hasBody ? stored.body : this.spool.put(version.body), this.at));
  }

  async discard(): Promise<void> {
    await this.spool.end(false);
  }

  /** A CMS in trouble may answer with little or nothing, and no error. */
  refuseMassRemoval(listed: Listed): void {
    const { shelf } = this.collection;
    const [gone, all] = [this.gone(shelf, listed).filter((id) => shelf.entries.has(id)).length, shelf.entries.size];
    if (gone < MANY || gone * 2 <= all) return;
    const advice = 'If that is right, pass --allow-removal, or give the job allowRemoval';
    throw new SiteError(`the listing would remove ${gone} of its ${all} entries, so it was not taken. ${advice}`);
  }

  async deliver(listed: Listed): Promise<void> {
    const { at, collection } = this;
    const { shelves, key } = collection;
    const isOurs = (shelf: Shelf, id: string): boolean => shelf.decidedAt(id) < at;
    const changesAmong = (shelf: Shelf, versions: Iterable<Version>): Version[] =>
      [...versions]
        .filter((version) => shelf.entries.get(version.id) !== version && isOurs(shelf, version.id))
        .map((version) => {
          const fallback = this.fallbackOf(version.id);
          return version.at === at && !fallback ? version : copyOf(version, version.body, at, fallback);
        });
    await this.spool.end(true);
    // A long listing goes in parts, so that none holds the lock for long. What is left then is checked once more.
    const fresh = [...this.versions.values()].filter((version) => version.at === at);
    for (const batch of fresh.length > BATCH ? inBatches(fresh, BATCH) : [])
      await shelves.deliver(key, (shelf) => ({ entries: changesAmong(shelf, batch) }));
    await shelves.deliver(key, (shelf): Delivery => {
      const gone = this.gone(shelf, listed).filter((id) => isOurs(shelf, id));
      const known = [...this.versions.values()].filter((version) => shelf.entries.get(version.id) === version);
      const found = listed.isComplete ? [] : [...gone, ...known.map(({ id }) => id).filter((id) => isOurs(shelf, id))];
      return {
        entries: changesAmong(shelf, this.versions.values()),
        removed: gone.filter((id) => shelf.entries.has(id)),
        confirmed: found.map((id) => [id, at]),
        listedAt: listed.isComplete ? Math.max(at, shelf.listedAt) : undefined,
        cursor: listed.cursor && at > (shelf.cursor?.at ?? 0) ? { ...listed.cursor, at } : undefined,
      };
    });
  }

  private gone(shelf: Shelf, { isComplete, removed, ids }: Listed): string[] {
    const stored = isComplete || ids ? [...shelf.entries.keys()] : [];
    const missing = stored.filter((id) => !ids?.has(id) && shelf.decidedAt(id) < this.at);
    // An entry that is named as both may have been put back, but showing one that was removed is the greater harm.
    for (const id of removed) this.versions.delete(id);
    return [...new Set([...missing.filter((id) => !this.versions.has(id)), ...removed])];
  }

  private fallbackOf(id: string): Version | undefined {
    const version = this.standing(id);
    return version && copyOf(version, version.body, version.at);
  }
}
