import type { Controllers } from '../controllers/controllers.js';
import { isControllerName } from '../controllers/names.js';
import { type Rule, type RuleOf, type RuleSet, rulesOf } from '../controllers/rules.js';
import { SiteError } from '../errors.js';
import { insideRoot, realPath } from '../output/destination.js';
import { childOf } from '../paths.js';
import type { Files } from '../source/files.js';
import type { Problem } from '../types.js';
import { excludedByName, type Exclusion, isKept, mayHoldKept } from './exclusions.js';
import type { Fault } from './faults.js';

export const MIGRATION = 'see docs/migration.md in the stasis package';

const MISNAMED = /^controller\.(cjs|mts|cts)$|^controllers\.ts$/;

const SHAPING = new Set(['controller.rb', '.gitignore', 'pyvenv.cfg']);

/** Whether a file of this name needs a new scan when it comes, goes or changes. */
export function shapesScan(name: string): boolean {
  return SHAPING.has(name) || isControllerName(name) || MISNAMED.test(name);
}

/** A folder that may hold something to publish. */
export interface Folder {
  readonly path: string;
  /** The names of its files. */
  readonly names: string[];
  /** Those of it and the folders above it. Its files are then published only if kept. */
  readonly exclusions: readonly Exclusion[];
}

/** The folders of a site, and the rules of its controllers. */
export interface Scan {
  readonly folders: Folder[];
  /** Parents first. */
  readonly sets: RuleSet[];
  /** The local files that controllers import. */
  readonly imports: Set<string>;
  /** The other files whose content or presence shaped it. */
  readonly read: Set<string>;
  /** The folders that have a `_data` folder. */
  readonly dataFolders: string[];
  /** `path` is the output that a draft would have. */
  readonly leftOut: { source: string; reason: string; path?: string }[];
  readonly faults: Fault[];
  readonly warnings: Problem[];
}

export function ignoredBy({ file }: Rule<unknown>): string {
  return `ignored by ${file}`;
}

/** The controller among a folder's files. Two are an error, as is one that is still in Ruby. */
export function controllerIn(files: Files, folder: string, isIgnored: (path: string) => unknown): string | undefined {
  const present = (name: string): string[] => {
    const path = childOf(folder, name);
    return files.list(folder).includes(name) && files.isFile(path) && !isIgnored(path) ? [path] : [];
  };
  const [file, second] = files.list(folder).filter(isControllerName).toReversed().flatMap(present);
  if (second) throw new SiteError(`a folder has one controller, but ${second} is here too: remove one`, { file });
  const [ruby] = file ? [] : present('controller.rb');
  if (!ruby) return file;
  const message = `this controller is in Ruby, and its ignore rules would be lost: write a controller.ts beside it (${MIGRATION})`;
  throw new SiteError(message, { file: ruby });
}

/** Walks the tree from the top, and runs each controller before it looks below. The first destination is the one in use. */
export async function scanSite(files: Files, controllers: Controllers, destinations: readonly string[]): Promise<Scan> {
  const scan: Scan = {
    folders: [],
    sets: [],
    imports: new Set(),
    read: new Set(),
    dataFolders: [],
    leftOut: [],
    faults: [],
    warnings: [],
  };
  let ignores: RuleOf<'ignore'>[] = [];
  let keeps: RuleOf<'keep'>['matchers'] = [];
  const ignoring = (path: string): Rule<unknown> | undefined =>
    ignores.find(({ matchers }) => matchers.some((matcher) => matcher.matchesPath(path)));
  const leaveOut = (source: string, reason: string): void => void scan.leftOut.push({ source, reason });

  /** Tells whether the folder's rules are known. */
  async function runController(folder: string): Promise<boolean> {
    const file = controllerIn(files, folder, ignoring);
    if (file === undefined) {
      const message = 'this is not run as a controller: name it controller.ts, controller.js or controller.mjs';
      const misnamed = files.list(folder).filter((name) => MISNAMED.test(name));
      for (const path of misnamed.map((name) => childOf(folder, name)))
        if (!ignoring(path) && !scan.imports.has(path)) scan.warnings.push({ file: path, message });
      return true;
    }
    const loaded = await controllers.load(files, file);
    for (const path of loaded.imports) scan.imports.add(path);
    if ('error' in loaded) {
      scan.faults.push({ error: loaded.error, file, folder, isBroad: true });
      return false;
    }
    scan.sets.push(loaded.set);
    ignores = rulesOf(scan.sets, 'ignore');
    keeps = rulesOf(scan.sets, 'keep').flatMap(({ matchers }) => matchers);
    return true;
  }

  async function enter(
    path: string,
    name: string,
    above: readonly Exclusion[],
    reals: readonly string[],
  ): Promise<void> {
    const isLink = files.info(path)?.isLink;
    const real = isLink ? realPath(files.absolute(path)) : `${reals.at(-1)}/${name}`;
    if (insideRoot(destinations[0] ?? '', real) !== undefined) return leaveOut(`${path}/`, 'the destination');
    if (isLink && reals.some((each) => insideRoot(real, each) !== undefined))
      return leaveOut(`${path}/`, 'a link to a folder above it');
    const rule = ignoring(path);
    if (rule) return leaveOut(`${path}/`, ignoredBy(rule));
    const used = destinations.includes(real) ? { path, reason: 'an earlier destination', isGuarded: true } : undefined;
    const own = used ?? excludedByName(path, name);
    const exclusions = own ? [...above, own] : above;
    const [first] = exclusions;
    if (first && (name === '.stasis' || !mayHoldKept(keeps, path, exclusions)))
      return leaveOut(`${path}/`, (own ?? first).reason);
    await visit(path, exclusions, [...reals, real]);
  }

  async function visit(folder: string, exclusions: readonly Exclusion[], reals: readonly string[]): Promise<void> {
    const names: string[] = [];
    const below: string[] = [];
    const isPublished =
      exclusions.every(({ isGuarded }) => !isGuarded) && (!exclusions[0] || isKept(keeps, folder, exclusions));
    try {
      if (isPublished && !(await runController(folder))) return;
      for (const name of files.list(folder)) {
        const path = childOf(folder, name);
        const kind = files.info(path)?.kind;
        if (kind === 'file') names.push(name);
        else if (kind === 'folder') below.push(name);
        else if (kind !== undefined) leaveOut(path, kind === 'other' ? 'not a regular file' : 'a broken link');
        if (kind === 'broken link' && !exclusions[0] && !excludedByName(path, name) && !ignoring(path)) {
          scan.warnings.push({ file: path, message: 'this link points to nothing, and is left out' });
        }
      }
    } catch (error) {
      // Nothing is built without the rules of a Ruby controller, which may concern any folder.
      const isFatal = error instanceof SiteError && error.place.file?.endsWith('.rb');
      return void scan.faults.push({ error, file: folder, folder: isFatal ? '' : folder, isBroad: true });
    }
    scan.folders.push({ path: folder, names, exclusions });
    if (below.includes('_data')) scan.dataFolders.push(folder);
    for (const name of below) await enter(childOf(folder, name), name, exclusions, reals);
  }

  await visit('', [], [files.root]);
  return scan.faults.some(({ folder }) => folder === '') ? { ...scan, folders: [], sets: [] } : scan;
}
