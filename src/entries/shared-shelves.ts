// The entries of a store in Redis. Its lines hold the bodies, and since those are read in the middle of a render, each
// worker keeps a copy of them on its own disk.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { digest } from '../hash.js';
import { type Remote, SharedJournal } from '../journal/shared.js';
import { replaceFile } from '../replace-file.js';
import { makeStateFolder } from '../source/state-folder.js';
import { BodyWriter, readBody, removeUnusedBodies } from './bodies.js';
import { type Delivery, Shelf } from './shelf.js';
import type { Shelves, Spool } from './shelves.js';
import type { Body, Version } from './version.js';

/** The version of a collection's journal in Redis. */
const FORMAT = 1;
/** Bodies that come to less than this stay in memory, so that a save makes no file. */
const SMALL = 64 << 10;
const TIDY_MS = 60 * 60 * 1000;

interface Kept {
  readonly shelf: Shelf;
  readonly journal: SharedJournal<Delivery>;
  /** The file of bodies that was made last. While it is there, the others are taken to be. */
  lastFile?: string | undefined;
}

function withBodies(delivery: Delivery, bodyOf: (version: Version) => Body): Delivery {
  const changed = (version: Version): Version => ({
    ...version,
    body: bodyOf(version),
    fallback: version.fallback && changed(version.fallback),
  });
  return delivery.entries ? { ...delivery, entries: delivery.entries.map(changed) } : delivery;
}

export class SharedShelves implements Shelves {
  private readonly kept = new Map<string, Kept>();
  private readonly folder: string;
  private tidiedAt = -Infinity;

  /** `name` starts the names of its journals. */
  constructor(
    private readonly remote: Remote,
    private readonly name: string,
    private readonly state: string,
    private readonly tick: () => Promise<number>,
  ) {
    this.folder = join(state, 'bodies');
  }

  async open(key: string): Promise<Shelf> {
    const { shelf, journal, lastFile } = this.of(key);
    await (lastFile === undefined || fs.existsSync(lastFile) ? journal.refresh() : journal.reload());
    return shelf;
  }

  async begin(key: string): Promise<number> {
    const [at, { latest }] = await Promise.all([this.tick(), this.open(key)]);
    return Math.max(at, latest + 0.001);
  }

  spool(): Spool {
    const writer = new BodyWriter(this.folder, () => this.makeFolder());
    let size = 0;
    return {
      put: (text) => ((size += text.length) < SMALL ? text : writer.put(text)),
      end: (isKept) => writer.end(isKept),
    };
  }

  async deliver(key: string, decide: (shelf: Shelf) => Delivery): Promise<void> {
    const { shelf, journal } = this.of(key);
    await journal.change((append) => append(this.inFull(decide(shelf))));
  }

  locate(_: string, { body }: Version): Body {
    return typeof body === 'string' ? body : [`${this.folder}/${body[0]}`, body[1], body[2]];
  }

  checker(key: string): (version: Version) => boolean {
    return (version) => readBody(this.locate(key, version), version.bodyHash) !== undefined;
  }

  async tidy(): Promise<void> {
    for (const { journal } of this.kept.values()) await journal.tidy();
    if (performance.now() - this.tidiedAt < TIDY_MS || !fs.existsSync(this.folder)) return;
    this.tidiedAt = performance.now();
    const used = new Set<string>();
    for (const { shelf } of this.kept.values())
      for (const { body, fallback } of shelf.entries.values())
        for (const each of [body, fallback?.body]) if (typeof each === 'object') used.add(each[0]);
    for (const kept of this.kept.values()) if (kept.lastFile) used.add(kept.lastFile.slice(this.folder.length + 1));
    // Another worker may use the same folder, and tells by their age which files are unused.
    const today = new Date();
    for (const file of [...used].map((name) => join(this.folder, name)))
      if (fs.existsSync(file)) fs.utimesSync(file, today, today);
    removeUnusedBodies(this.folder, used);
  }

  private makeFolder(): void {
    makeStateFolder(this.state);
    fs.mkdirSync(this.folder, { recursive: true });
  }

  /** With the text of its bodies. A copy that is damaged here must not reach the other workers. */
  private inFull(delivery: Delivery): Delivery {
    return withBodies(delivery, (version) => {
      const text = readBody(this.locate('', version), version.bodyHash);
      if (text !== undefined) return text;
      for (const kept of this.kept.values()) kept.lastFile = join(this.folder, 'damaged');
      throw new Error(`this worker's copy of the entry ${version.id} is damaged, and will be read again from Redis`);
    });
  }

  /** With its bodies in a file. That is named by its content, so a worker that starts again makes no second copy. */
  private onDisk(delivery: Delivery, kept: Kept): Delivery {
    const texts: string[] = [];
    withBodies(delivery, ({ body }) => (texts.push(body as string), body));
    if (texts.reduce((sum, { length }) => sum + length, 0) < SMALL) return delivery;
    const bodies = texts.map((text) => Buffer.from(text));
    const bytes = Buffer.concat(bodies);
    const [name, temporary] = [`${digest(bytes)}.txt`, join(this.folder, `${randomUUID()}.txt`)];
    this.makeFolder();
    fs.writeFileSync(temporary, bytes);
    replaceFile(temporary, (kept.lastFile = join(this.folder, name)));
    let [index, end] = [0, 0];
    return withBodies(delivery, () => {
      const length = bodies[index++]?.length ?? 0;
      return length === 0 ? '' : [name, (end += length) - length, length];
    });
  }

  private of(key: string): Kept {
    const known = this.kept.get(key);
    if (known) return known;
    const shelf = new Shelf();
    const inFull = (delivery: Delivery): Delivery => this.inFull(delivery);
    function* snapshot(): Generator<Delivery> {
      for (const delivery of shelf.snapshot()) yield inFull(delivery);
    }
    const journal = new SharedJournal<Delivery>(this.remote, `${this.name}:entries:${digest(key)}`, FORMAT, {
      apply: (delivery) => shelf.apply(this.onDisk(delivery, kept)),
      reset: () => void (shelf.reset(), (kept.lastFile = undefined)),
      snapshot,
      // Without its files, it has to be fetched again.
      salvage: () => (kept.lastFile === undefined || fs.existsSync(kept.lastFile) ? snapshot() : []),
      forget: () => void [...shelf.snapshot()],
      get size() {
        return shelf.size;
      },
    });
    const kept: Kept = { shelf, journal };
    return (this.kept.set(key, kept), kept);
  }
}
