import { digest } from '../hash.js';
import { remember } from '../maps.js';
import type { PageList } from '../types.js';
import type { Entry } from './entry.js';
import { groupByKey, sortByKey } from './keys.js';
import { identityOf } from './page.js';
import { type Asked, currentReads, inputOf } from './reads.js';

/** One way to make a list from another. A query's name is its steps as JSON, so that it can be run again. */
export type Step =
  | [name: 'sortBy', key: string, sign: number]
  | [name: 'where', key: string, group: string | null]
  /** The names of the groups, not their pages. */
  | [name: 'groups', key: string]
  | [name: 'slice', start: number, end: number | null]
  | [name: 'reverse']
  | [name: 'beside', id: string, offset: number];

/** The site that queries belong to. Each generator that adds pages makes a new one. */
export interface Universe {
  readonly site: object;
}

/** Up to this many pages' data is recorded page by page. */
const FEW = 50;

/** A list of pages, computed once however many ask. One without a name was made by users' code, which tracks itself. */
export class Query implements Asked {
  /** What users see of it. */
  list: PageList | undefined;
  byGroup: Map<string, PageList> | undefined;
  private hash: string | undefined;
  private dataHash: string | undefined;
  private derived: Map<string, Query> | undefined;
  private grouped: Map<string, Map<string | null, Entry[]>> | undefined;
  private places: Map<string, number> | undefined;

  constructor(
    readonly universe: Universe,
    readonly name: string | undefined,
    readonly entries: readonly Entry[],
  ) {}

  get input(): string {
    return (this.hash ??= inputOf('query', this.name ?? '', digest(this.entries.map(identityOf).join('\n'))));
  }

  get dataInput(): string {
    const hash = (): string => digest(this.entries.map((entry) => identityOf(entry) + entry.dataHash).join('\n'));
    return (this.dataHash ??= inputOf('query-data', this.name ?? '', hash()));
  }

  /** Notes that the running code looked at these pages. */
  note(): void {
    const reads = currentReads();
    if (this.name !== undefined && reads?.host.site === this.universe.site) reads.noteList(this);
  }

  /** Notes that the running code's result depends on these pages' data, unless running the query again shows that. */
  noteData(): void {
    const reads = currentReads();
    if (!reads || (this.name !== undefined && reads.host.site === this.universe.site)) return;
    if (this.entries.length > FEW) reads.note(reads.host.everything);
    else for (const entry of this.entries) reads.noteData(entry);
  }

  /** Where a page stands; -1 when it is not in the list. */
  placeOf(id: string): number {
    this.places ??= new Map(this.entries.map(({ id }, place): [string, number] => [id, place]).reverse());
    return this.places.get(id) ?? -1;
  }

  groups(key: string): Map<string | null, Entry[]> {
    return remember((this.grouped ??= new Map()), key, () => groupByKey(this.entries, key));
  }

  groupNames(key: string): string[] {
    return [...this.groups(key).keys()].filter((name) => name !== null);
  }

  derive(step: Step): Query {
    const text = JSON.stringify(step);
    const make = (): Query => {
      const query = new Query(this.universe, this.name && `${this.name},${text}`, this.apply(step));
      if (step[0] === 'groups')
        query.hash = inputOf('query', query.name ?? '', digest(JSON.stringify(this.groupNames(step[1]))));
      return query;
    };
    return step[0] === 'beside' ? make() : remember((this.derived ??= new Map()), text, make);
  }

  private apply(step: Step): readonly Entry[] {
    switch (step[0]) {
      case 'sortBy':
        return sortByKey(this.entries, step[1], step[2]);
      case 'where':
        return this.groups(step[1]).get(step[2]) ?? [];
      case 'groups':
        return [];
      case 'slice':
        return this.entries.slice(step[1], step[2] ?? undefined);
      case 'reverse':
        return this.entries.toReversed();
      case 'beside': {
        const place = this.placeOf(step[1]);
        const entry = place < 0 ? undefined : this.entries[place + step[2]];
        return entry ? [entry] : [];
      }
    }
  }
}
