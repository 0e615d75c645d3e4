import { allInputs, type Inputs } from '../../output/records.js';
import type { Difference } from '../../site/fields.js';
import { inputOf, parseInput } from '../../site/inputs.js';
import { latestOf } from '../../site/page.js';
import { reshapesTree } from '../../site/tree.js';
import type { SiteView } from '../../site/view.js';
import { Links } from '../../tables.js';
import type { Page, Settings } from '../../types.js';
import { ALWAYS, ANY_FILE, ofFile, ofKey, ofName, ofNeighbours, topicsOf, topicsOfChange, TREE } from './topics.js';

/** What has happened between two plans. */
export interface Change {
  readonly files: ReadonlySet<string>;
  readonly keys: ReadonlySet<string>;
  readonly differences: readonly Difference[];
  readonly before: SiteView;
  readonly after: SiteView;
}

const BESIDE = /^query:(.*),\["beside",(".*"),-?1\] \S+$/s;

/** The pages that have another neighbour in one list than in the other, and perhaps some more. */
function newlyBeside(before: readonly Page[], after: readonly Page[], changed: ReadonlySet<Page | undefined>): Page[] {
  const found: Page[] = [];
  for (let i = 0, j = 0; before !== after && (i < before.length || j < after.length);) {
    if (before[i] === after[j]) [i, j] = [i + 1, j + 1];
    else if (i < before.length && (j >= after.length || changed.has(before[i])))
      found.push(...before.slice(Math.max(0, i - 1), ++i + 1));
    else found.push(...after.slice(Math.max(0, j - 1), ++j + 1));
  }
  return found;
}

/** From a change to the inputs that it may have made stale, and from those to their readers. */
export class Readers {
  readonly byInput = new Links();
  private readonly inputs = new Links();
  private readonly whereKeys = new Set<string>();
  private readonly lists = new Set<string>();

  constructor(private readonly settings: Settings) {}

  add(reader: string, input: string): void {
    if (!this.byInput.has(input)) for (const topic of this.topicsOf(input)) this.inputs.add(topic, input);
    this.byInput.add(input, reader);
  }

  delete(reader: string, input: string): void {
    this.byInput.delete(input, reader);
    if (!this.byInput.has(input)) for (const topic of this.topicsOf(input)) this.inputs.delete(topic, input);
  }

  /** The inputs that hold for one run alone. */
  always(): string[] {
    return this.inputs.get(ALWAYS);
  }

  touchedBy({ files, keys, differences, before, after }: Change): Set<string> {
    const topics = new Set([...keys].map(ofKey));
    const edited = new Set(differences.flatMap(({ isMove, after: spec }) => (isMove ? [] : spec?.id)));
    for (const path of files) topics.add(ofFile(path)).add(ANY_FILE);
    for (const path of files) if (!edited.has(path)) topics.add(ofName(path));
    for (const difference of differences) {
      for (const topic of topicsOfChange(difference, before, after, this.whereKeys)) topics.add(topic);
      if (reshapesTree(difference, [before.catalog, after.catalog])) topics.add(TREE);
    }
    const touched = new Set([...topics].flatMap((topic) => this.inputs.get(topic)));
    const changed = new Set(differences.map((each) => each.before?.page));
    for (const list of [...touched].filter((input) => this.lists.has(input))) {
      const { name } = parseInput(list);
      touched.delete(list);
      for (const page of newlyBeside(before.replay(name).pages, after.replay(name).pages, changed))
        for (const input of this.inputs.get(ofNeighbours(name, latestOf(page).id))) touched.add(input);
    }
    return touched;
  }

  /** Each page of a list may ask for its neighbours, so the list is followed once, and tells whose have changed. */
  private topicsOf(input: string): string[] {
    try {
      const [, name, id] = (input.includes('["beside",') && BESIDE.exec(input)) || [];
      if (name === undefined) return topicsOf(input, this.settings, this.whereKeys);
      const list = inputOf('list', name, '');
      if (!this.lists.has(list))
        for (const topic of topicsOf(list, this.settings, this.whereKeys)) this.inputs.add(topic, list);
      this.lists.add(list);
      return [ofNeighbours(name, JSON.parse(id ?? '') as string)];
    } catch {
      // What cannot be understood is never current, so its reader is suspect as it is.
      return [];
    }
  }
}

/** The inputs of one generator. */
class OwnInputs {
  private readers: Readers | undefined;
  private keys: Set<string> | undefined;

  constructor(private readonly inputs: readonly string[]) {}

  names(key: string): boolean {
    this.keys ??= new Set(
      this.inputs.filter((input) => input.startsWith('key:')).map((input) => parseInput(input).name),
    );
    return this.keys.has(key);
  }

  touchedBy(change: Change): string[] {
    if (!this.readers) {
      this.readers = new Readers(change.after.site.settings);
      for (const input of this.inputs) this.readers.add('', input);
    }
    return [...this.readers.always(), ...this.readers.touchedBy(change)];
  }
}

const ofGenerators = new WeakMap<Inputs, OwnInputs>();

export function readersOf(record: Inputs): OwnInputs {
  const known = ofGenerators.get(record) ?? new OwnInputs(allInputs(record));
  return (ofGenerators.set(record, known), known);
}
