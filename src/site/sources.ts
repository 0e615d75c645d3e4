import { now } from '../clock.js';
import type { Controllers } from '../controllers/controllers.js';
import { type RuleSet, rulesOf } from '../controllers/rules.js';
import { Scopes } from '../controllers/scope.js';
import { withDefaults } from '../controllers/settings.js';
import type { Stocked } from '../entries/collection.js';
import type { Shelves } from '../entries/shelves.js';
import { SiteError } from '../errors.js';
import { nameOf } from '../paths.js';
import type { Files } from '../source/files.js';
import { SourceReader } from '../source/reader.js';
import type { Problem } from '../types.js';
import type { Judging } from './classify.js';
import { Describer } from './describer.js';
import type { DynamicTemplate } from './dynamic.js';
import type { Hold } from './holds.js';
import { type Scan, scanSite, shapesScan } from './scan.js';
import { Verdicts } from './verdicts.js';

/** A site as its files, entries and controllers make it, before any generator has run. */
export interface Sources extends Judging {
  readonly sets: readonly RuleSet[];
  /** Later changes amend it, so a plan takes its pages from it at once. */
  readonly verdicts: Verdicts;
  /** The place in its log. */
  readonly mark: number;
  readonly collections: readonly Stocked[];
  /** The places in their logs. */
  readonly entryMarks: readonly number[];
  /** Every collection had been listed in full by then. */
  readonly isListed: boolean;
  /** When the first page is to appear or to expire. */
  readonly nextTime: number;
  readonly templates: readonly DynamicTemplate[];
  readonly holds: readonly Hold[];
  leftOut(): Scan['leftOut'];
  warnings(): Problem[];
}

export type OnScanned = (scan: Scan, judging: Judging) => void;

interface Loaded {
  readonly sources: Sources;
  readonly scan: Scan;
  /** The files that the rules were made from, also those that were only looked for. */
  readonly shaping: ReadonlySet<string>;
  /** The folders, and what else is no regular file. */
  readonly structure: ReadonlySet<string>;
  /** The place in the log of files. */
  readonly mark: number;
}

/** Catches up with the entries that others have stored. Tells whether any differ from those of the sources. */
export async function refreshEntries({ collections, entryMarks }: Sources): Promise<boolean> {
  await Promise.all(collections.map(({ shelves, key }) => shelves.open(key)));
  return collections.some(({ shelf }, place) => shelf.log.mark !== entryMarks[place]);
}

function isSame<T>(a: readonly T[], b: readonly T[]): boolean {
  return a.length === b.length && a.every((each, place) => each === b[place]);
}

/** One warning for each thing that is to be said, however many files it is said of. */
function merged(warnings: readonly Problem[]): Problem[] {
  const byMessage = new Map<string, { first: Problem; others: Set<string> }>();
  for (const warning of warnings) {
    const known = byMessage.get(warning.message);
    if (!known) byMessage.set(warning.message, { first: warning, others: new Set() });
    else if (warning.file !== undefined && warning.file !== known.first.file) known.others.add(warning.file);
  }
  return [...byMessage.values()].map(({ first, others }) =>
    others.size > 0 ? { ...first, others: [...others] } : first,
  );
}

/** Reads a site's sources, and from then on only what has changed. */
export class SourceLoader {
  private loaded: Loaded | undefined;

  constructor(
    private readonly controllers: Controllers,
    private readonly drafts: boolean,
    private readonly shelves: Shelves,
  ) {}

  /** `unpublished` gives the destination in use, then other folders of Stasis's. `onScanned` hears of files before they are read. */
  async load(files: Files, unpublished: () => string[], onScanned?: OnScanned): Promise<Sources> {
    const { mark } = files.log;
    const earlier = this.loaded?.sources.reader.files === files ? this.loaded : undefined;
    const changed = earlier && files.log.since(earlier.mark);
    // A controller may fail for a reason that passes, such as a database that is down.
    const kept = changed && earlier.scan.holds.length === 0 && this.keepsRules(earlier, changed) ? earlier : undefined;
    if (kept && kept.sources.collections.length > 0) await refreshEntries(kept.sources);
    if (kept && changed?.size === 0 && kept.sources.verdicts.entries.isCurrent && now() < kept.sources.nextTime)
      return kept.sources;
    this.loaded = undefined;
    const isStructural = (path: string): boolean =>
      !path.endsWith('/') && (kept?.structure.has(path) === true || !isFileOrAbsent(files, path));
    const isScanned = !kept || [...(changed ?? [])].some(isStructural);
    const found = isScanned ? await this.scan(files, unpublished()) : kept;
    const { scan } = found;
    const isAlike = kept && isSame(kept.scan.sets, scan.sets) && isSame(kept.scan.dataFolders, scan.dataFolders);
    const verdicts = isAlike ? kept.sources.verdicts : await this.begin(files, scan);
    if (!isAlike) onScanned?.(scan, verdicts.judging);
    const { entries } = verdicts;
    const entryMarks = entries.collections.map(({ shelf }) => shelf.log.mark);
    const isListed = entries.collections.every(({ shelf }) => shelf.listedAt > 0);
    await verdicts.amend((isAlike && changed) || new Set(), isScanned ? scan : undefined);
    const sources: Sources = {
      ...verdicts.judging,
      sets: scan.sets,
      verdicts,
      mark: verdicts.log.mark,
      collections: entries.collections,
      entryMarks,
      isListed,
      nextTime: verdicts.nextTime,
      templates: verdicts.templates,
      holds: [...scan.holds, ...verdicts.holds(), ...entries.holds()],
      leftOut: () => [...scan.leftOut, ...verdicts.leftOut(), ...entries.leftOut()],
      warnings: () => [...scan.warnings, ...merged([...verdicts.warnings(), ...entries.warnings()])],
    };
    this.loaded = { ...found, sources, mark };
    return sources;
  }

  private async scan(files: Files, unpublished: string[]): Promise<Pick<Loaded, 'scan' | 'shaping' | 'structure'>> {
    const hashed = (files.hashed = new Set());
    const scan = await scanSite(files, this.controllers, unpublished).finally(() => (files.hashed = undefined));
    // A glob is taken literally once there is a file of its name.
    const globs = scan.sets.flatMap(({ matchers }) => matchers.flatMap(({ isGlob, name }) => (isGlob && name) || []));
    const others = scan.leftOut.map(({ source }) => source.replace(/\/$/, ''));
    return {
      scan,
      shaping: new Set([...hashed, ...scan.read, ...scan.imports, ...globs]),
      structure: new Set([...scan.folders.map(({ path }) => path), ...others]),
    };
  }

  private async begin(files: Files, { sets, imports, dataFolders }: Scan): Promise<Verdicts> {
    const reader = new SourceReader(files, withDefaults(sets.find(({ folder }) => folder === '')?.settings));
    const describer = new Describer(reader, new Scopes(sets), dataFolders);
    const collections: Stocked[] = [];
    for (const {
      value: [key, source],
      file,
    } of rulesOf(sets, 'collection')) {
      const other = collections.find((each) => each.key === key);
      if (other)
        throw new SiteError(
          `${other.file} has declared the collection "${key}" already: give each a folder of its own`,
          { file },
        );
      collections.push({ key, file, source, shelves: this.shelves, shelf: await this.shelves.open(key) });
    }
    return new Verdicts({ reader, describer, imports, drafts: this.drafts }, this.controllers.loader, collections);
  }

  /** Whether the verdicts on the other files stand after some have changed. A data file that only pages read is read again. */
  private keepsRules({ shaping, sources: { describer, reader } }: Loaded, changed: ReadonlySet<string>): boolean {
    return [...changed].every((path) => {
      if (shaping.has(path) || shapesScan(nameOf(path))) return false;
      if (!/(^|\/)_data(\/|$)/.test(path) || path.endsWith('/')) return true;
      const value = describer.dataValues().find(({ parts }) => parts.some((part) => part.path === path));
      value?.forget();
      return value?.shapesSite === false && isFileOrAbsent(reader.files, path) && reader.files.isFile(path);
    });
  }
}

function isFileOrAbsent(files: Files, path: string): boolean {
  try {
    return (files.info(path)?.kind ?? 'file') === 'file';
  } catch {
    return false;
  }
}
