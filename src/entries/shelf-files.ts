// The embedded store's entries: for each collection, a folder in the state folder with a journal and the bodies.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../hash.js';
import { Journal } from '../journal/journal.js';
import { makeStateFolder } from '../source/state-folder.js';
import { BodyWriter, readBody, removeUnusedBodies } from './bodies.js';
import { type Delivery, Shelf } from './shelf.js';
import type { Shelves, Spool } from './shelves.js';
import type { Body, Version } from './version.js';

/** The version of the files in `entries/`. */
const FORMAT = 1;

interface Kept {
  readonly shelf: Shelf;
  readonly folder: string;
  readonly journal: Journal<Delivery>;
  /** Its files of bodies may not all be in use. */
  hasLeftovers: boolean;
}

export class ShelfFiles implements Shelves {
  private readonly kept = new Map<string, Kept>();
  private lastBegun = 0;

  constructor(private readonly state: string) {}

  async open(key: string): Promise<Shelf> {
    const { shelf, journal } = this.of(key);
    await journal.refresh();
    // What is left may lack any entry, so it counts as never listed.
    if (journal.damaged && shelf.listedAt > 0) shelf.reset();
    return shelf;
  }

  async begin(key: string): Promise<number> {
    const { latest } = await this.open(key);
    return (this.lastBegun = Math.max(Date.now() + Math.random() / 2, Math.max(latest, this.lastBegun) + 0.001));
  }

  spool(key: string): Spool {
    const { folder } = this.of(key);
    return new BodyWriter(folder, () => void (makeStateFolder(this.state) && mkdirSync(folder, { recursive: true })));
  }

  async deliver(key: string, decide: (shelf: Shelf) => Delivery): Promise<void> {
    const kept = this.of(key);
    const { shelf, journal } = kept;
    makeStateFolder(this.state);
    await journal.locked(() => {
      if (journal.damaged) shelf.reset();
      const delivery = decide(shelf);
      const isNews = Boolean(delivery.entries?.length || delivery.removed?.length);
      // The job that asked for it is done once this returns, and will not come again after a power cut.
      journal.append(delivery, isNews);
      kept.hasLeftovers ||= delivery.listedAt !== undefined;
    });
  }

  locate(key: string, { body }: Version): Body {
    return typeof body === 'string' ? body : [`${this.of(key).folder}/${body[0]}`, body[1], body[2]];
  }

  checker(key: string): (version: Version) => boolean {
    return (version) => readBody(this.locate(key, version), version.bodyHash) !== undefined;
  }

  async tidy(): Promise<void> {
    for (const kept of this.kept.values()) {
      const { shelf, journal, folder } = kept;
      if (!journal.exists || journal.damaged || (!journal.isBloated && !kept.hasLeftovers)) continue;
      kept.hasLeftovers = false;
      await journal.locked(() => journal.isBloated && !journal.damaged && journal.rewrite());
      const used = new Set<string>();
      for (const { body, fallback } of shelf.entries.values())
        for (const each of [body, fallback?.body]) if (typeof each === 'object') used.add(each[0]);
      removeUnusedBodies(folder, used);
    }
  }

  private of(key: string): Kept {
    let kept = this.kept.get(key);
    if (!kept) {
      const [shelf, folder] = [new Shelf(), join(this.state, 'entries', digest(key))];
      const journal = new Journal(join(folder, 'entries.jsonl'), { format: FORMAT, about: key }, shelf);
      this.kept.set(key, (kept = { shelf, folder, journal, hasLeftovers: false }));
    }
    return kept;
  }
}
