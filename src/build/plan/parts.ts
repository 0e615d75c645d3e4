// Finding the parts of a generator that a change touches, and running those.
import { SiteError } from '../../base/errors.js';
import { sharedEnds, Table } from '../../base/tables.js';
import { thresholds } from '../../base/thresholds.js';
import { describeValue } from '../../base/values.js';
import { isOfCode } from '../../graph/inputs.js';
import type { Task } from '../../render/task.js';
import type { SliceNames } from '../../site/queries/list.js';
import type { Settings } from '../../types/index.js';
import { Readers } from '../due/readers.js';
import { ALWAYS, type Change } from '../due/topics.js';
import type { PartCache } from './part-cache.js';
import { nameOfChild } from './part.js';
import { type GeneratorPart, NONE, revised, type Revised, type Stage } from './stage.js';

type Changes = Map<string, GeneratorPart | undefined>;

/** The index of a generator's parts goes with their newest version. Another that needs one makes its own. */
const indexes = new WeakMap<Table<GeneratorPart>, Index>();

class Index {
  readonly readers: Readers;

  constructor(
    public parts: Table<GeneratorPart>,
    settings: Settings,
    size: number,
  ) {
    this.readers = new Readers(
      settings,
      () => Array.from(this.parts.entries(), ([key, part]) => [key, edgesOf(part)]),
      size,
    );
  }
}

function edgesOf(part: GeneratorPart | undefined): string[] {
  const inputs = new Set<string>();
  for (const node of part ? [part, ...part.items] : [])
    for (const input of node.inputs) if (!isOfCode(input)) inputs.add(input);
  return [...inputs];
}

/** The keys of the parts that may be stale after a change. */
export function suspectsOf(
  { parts, size, suspects }: Stage,
  change: Change,
  mayBeStale: (input: string) => boolean,
): Set<string> {
  const index = indexes.get(parts) ?? new Index(parts, change.after.site.settings, size);
  const { readers } = index;
  indexes.set(parts, index);
  const touched = [...readers.inputsWith(ALWAYS), ...readers.touchedBy(change)];
  return new Set([...suspects, ...readers.of(touched.filter(mayBeStale))]);
}

export function withChanges(earlier: Stage, changes: Changes): Revised {
  const result = revised(earlier, changes);
  const index = indexes.get(earlier.parts);
  if (!index || changes.size === 0) return result;
  for (const [key, part] of changes) index.readers.replace(key, edgesOf(earlier.parts.get(key)), edgesOf(part));
  indexes.delete(earlier.parts);
  indexes.set((index.parts = result[0].parts), index);
  return result;
}

interface Runner {
  run(args: readonly unknown[], earlier: GeneratorPart | undefined, slices?: SliceNames): Task<GeneratorPart>;
  /** The cache of the parts that one has asked for, by that one's key. */
  cacheOf(parent: string): PartCache;
}

/** Runs some parts, and those that they newly ask for. With `isWhole`, also those that they asked for before. */
export function* runParts({ parts }: Stage, stale: Iterable<string>, isWhole: boolean, runner: Runner): Task<Changes> {
  const changes: Changes = new Map();
  const keyOf = (parent: string, item: unknown): string => `${parent}\n${nameOfChild(item)}`;
  function drop(key: string): void {
    for (const item of parts.get(key)?.children ?? []) drop(keyOf(key, item));
    changes.set(key, undefined);
  }
  function* visit(key: string, args: readonly unknown[], slices?: SliceNames): Task<void> {
    const earlier = parts.get(key);
    const part = yield* runner.run(args, earlier, slices);
    const [before, after] = [earlier?.children ?? NONE, part.children];
    changes.set(key, part);
    if (before.length + after.length === 0) return;
    const [start, end] = isWhole ? [0, 0] : sharedEnds(before, after);
    const between = (items: readonly unknown[]): [string, unknown][] =>
      Array.from({ length: items.length - start - end }, (_, place) => [
        keyOf(key, items[start + place]),
        items[start + place],
      ]);
    const [left, seen] = [new Map(between(before)), new Set<string>()];
    const isCached = isWhole && !earlier && part.arePure && after.length > thresholds.fewParts;
    const cache = isCached ? runner.cacheOf(key) : undefined;
    for (const [child, item] of between(after)) {
      const isKnown = left.delete(child);
      if (seen.has(child) || (!isKnown && parts.get(child)))
        throw new SiteError(`each() was given ${describeValue(item)} twice`);
      seen.add(child);
      if (isKnown && !isWhole) continue;
      const [name, own] = [child.slice(key.length), Object.freeze(args.concat([item]))];
      const cached = cache?.get(name, own);
      if (cached) changes.set(child, cached);
      else yield* visit(child, own, cache?.slices);
      cache?.add(name, changes.get(child) as GeneratorPart);
    }
    cache?.close();
    for (const child of left.keys()) drop(child);
  }
  // A part's key starts with that of its parent, which may drop it.
  for (const key of [...stale].sort()) if (!changes.has(key)) yield* visit(key, parts.get(key)?.args ?? NONE);
  return changes;
}
