import { digest } from '../../base/hash.js';
import { addToGroup, remember } from '../../base/maps.js';
import { bisect, Table } from '../../base/tables.js';
import { thresholds } from '../../base/thresholds.js';
import { inputOf } from '../../graph/inputs.js';
import type { Page, PageList } from '../../types/index.js';
import { addField, type Bits, type Difference, fieldsOfKey, printBits } from '../reads/fields.js';
import { type TrackedList, currentReads, untracked } from '../reads/reads.js';
import { compareSpecs, type Spec } from '../spec.js';
import { type Groups, moved, namesIn, type Order, regrouped, sortedNames } from './amend.js';
import { groupNamesOf, orderBy, readerOf, valueAt } from './keys.js';
import { identityBitsOf, latestOf, wasEdited } from './page.js';
import { type Criteria, criteriaAfter, type Step } from './steps.js';

/** The site that queries belong to. Each generator that adds pages makes a new one, and so does each change. */
export interface QueryView {
  current(spec: Spec): Spec;
  /** Remembers a query that has criteria. Those that are dear are the last to be forgotten. */
  listNamed(name: string, make: () => Query, isDear: (query: Query) => boolean): Query;
}

const MOST_SLICES = 32;

/** As `slice`, which is slow on a frozen array. */
function sliceOf(pages: readonly Page[], start: number, end: number): Page[] {
  const within = (place: number): number =>
    Math.min(pages.length, Math.max(0, place < 0 ? pages.length + place : place));
  const first = within(start);
  // An array that has grown by `push` takes twice the room.
  const slice = Array<Page>(Math.max(0, within(end) - first));
  for (let place = 0; place < slice.length; place++) slice[place] = pages[first + place] as Page;
  return slice;
}

/** A list of pages, computed once however many ask. One without a name was made by users' code, which tracks itself. */
export class Query implements TrackedList {
  /** What users see of it. */
  list: PageList | undefined;

  /** The list that it is a slice of. */
  private whole: Query | undefined;
  /** The list that it lacks one page of. That stands for it as an input, so that all of those pages share one. */
  private fuller: Query | undefined;
  /** The name of the query that a long list was taken from. */
  private origin: string | undefined;
  private isGroup = false;
  private hash: string | undefined;
  private sums: Map<string, Bits> | undefined;
  private grouped: Map<string, Groups> | undefined;
  private derived: Map<string, Query> | undefined;
  private places: Map<string, number> | undefined;
  /** A page that asks for one neighbour asks for the other next. */
  private lastPlace = 0;
  private searches = 0;

  constructor(
    readonly view: QueryView | undefined,
    readonly name: string | undefined,
    readonly pages: readonly Page[],
    /** With these, it can be amended. */
    private readonly criteria?: Criteria,
  ) {}

  get length(): number {
    return this.pages.length;
  }

  get input(): string {
    if (this.hash !== undefined) return this.hash;
    const { pages } = this;
    let high = pages.length;
    let low = 0;
    // `for…of` is slow on a frozen array.
    for (let place = 0; place < pages.length; place++) {
      const bits = identityBitsOf(pages[place] as Page);
      const mixed = Math.imul(high ^ bits[0], 0x9e3779b1);
      low = Math.imul(low ^ bits[1], 0x85ebca6b) + ((mixed << 13) | (mixed >>> 19));
      high = mixed + ((low << 17) | (low >>> 15));
    }
    return (this.hash = inputOf('query', this.name ?? '', printBits([high, low])));
  }

  fieldInput(field: string): string {
    const add = (sum: Bits, page: Page): Bits => addField(sum, this.specOf(page), field, 1);
    const sum = remember((this.sums ??= new Map()), field, () => untracked(() => this.pages.reduce(add, [0, 0])));
    return inputOf('query', `${this.name},["values",${JSON.stringify(field)}]`, printBits(sum));
  }

  among(specs: ReadonlySet<Spec>): Spec[] {
    const held: Spec[] = [];
    // A page that a newer run has edited is missed, and so is recorded by itself.
    for (const page of this.pages) if (specs.has(latestOf(page))) held.push(latestOf(page));
    return held;
  }

  specOf(page: Page): Spec {
    // A page that was never edited has one spec, and a named list holds only pages of its own site.
    if (this.name !== undefined && !wasEdited(page)) return latestOf(page);
    return this.view?.current(latestOf(page)) ?? latestOf(page);
  }

  /** Whether running it again by its name would give these pages to the running code. */
  get isTracked(): boolean {
    return this.name !== undefined && (currentReads()?.context.view as unknown) === this.view;
  }

  /** Set for a slice that the running code has taken. */
  get sliceName(): string | undefined {
    return this.whole && this.isTracked ? this.name : undefined;
  }

  /** Notes that the running code looked at these pages. */
  note(): void {
    const reads = currentReads();
    if (reads && this.isTracked && !(this.whole && reads.lists?.has(this.whole))) reads.noteList(this.fuller ?? this);
    // Through that query, a field of all these pages stands as one input.
    else if (reads && this.origin !== undefined) reads.noteList(reads.context.view.replay(this.origin));
  }

  /** Just its pages, which holds on to no state of the site. */
  detached(): Query {
    const query = new Query(undefined, undefined, this.pages);
    if (this.length > thresholds.manyPages) query.origin = this.name ?? this.origin;
    return query;
  }

  /** Notes that the running code counted them, which is all that it depends on in a long list. */
  noteLength(): void {
    if (this.length < thresholds.shortList || this.fuller) this.note();
    else if (this.isTracked) currentReads()?.note(this.lengthInput);
  }

  get lengthInput(): string {
    return inputOf('query', `${this.name},["length"]`, String(this.length));
  }

  /** Where a page stands; -1 when it is not in the list. */
  placeOf(spec: Spec): number {
    const { criteria, pages } = this;
    // Where every page asks for its neighbours, a map is quicker than all those searches.
    if (!criteria || this.searches * 20 > pages.length) {
      this.places ??= pages.reduceRight((places, page, place) => places.set(latestOf(page).id, place), new Map());
      return this.places.get(spec.id) ?? -1;
    }
    const isAt = (place: number): boolean => !!pages[place] && latestOf(pages[place]).id === spec.id;
    if (isAt(this.lastPlace)) return this.lastPlace;
    this.searches += 1;
    this.lastPlace = untracked(() => bisect(pages, (page) => criteria.compare(this.specOf(page), spec) < 0));
    return isAt(this.lastPlace) ? this.lastPlace : -1;
  }

  groups(key: string): Groups {
    return remember((this.grouped ??= new Map()), key, () => {
      const [groups, read] = [new Map<string, Page[]>(), readerOf(key)];
      const group = (page: Page): void => {
        for (const name of namesIn(read(this.specOf(page)))) addToGroup(groups, name, page);
      };
      untracked(() => this.pages.forEach(group));
      return { pages: new Table(groups), names: [...groups.keys()] };
    });
  }

  groupNames(key: string): readonly string[] {
    const groups = this.groups(key);
    // Only a list with criteria is amended, and so has to sort them.
    const order = { compare: this.criteria?.compare ?? compareSpecs, is: (page: Page) => this.specOf(page) };
    return (groups.names ??= untracked(() => sortedNames(groups, key, order)));
  }

  /** Stands for all the groups by a key. */
  groupedBy(key: string): TrackedList {
    const inputs = (): string[] => [this.input, ...fieldsOfKey(key).map((field) => this.fieldInput(field))];
    return { length: 0, inputs, fieldInput: (field) => this.fieldInput(field), among: () => [] };
  }

  inputs(): string[] {
    return [this.input];
  }

  /** `spec` is the page that a step names by its id. */
  derive(step: Step, spec?: Spec): Query {
    const text = JSON.stringify(step);
    const name = this.name && `${this.name},${text}`;
    const make = (): Query => {
      const query = new Query(
        this.view,
        name,
        this.apply(step, spec),
        this.criteria && criteriaAfter(this.criteria, step),
      );
      if (step[0] === 'slice') query.whole = this;
      if (step[0] === 'without') query.fuller = this;
      query.isGroup = step[0] === 'where' && step[2] !== null;
      if (step[0] === 'groups')
        query.hash = inputOf('query', name ?? '', digest(JSON.stringify(this.groupNames(step[1]))));
      return query;
    };
    if (step[0] === 'beside' || step[0] === 'without') return make();
    // Each stable page has a slice of its own, whereas a layout asks for the same few again and again.
    if (step[0] === 'slice' && !this.derived?.has(text) && (this.derived?.size ?? 0) >= MOST_SLICES) return make();
    const isAmendable = this.criteria && (step[0] === 'where' || step[0] === 'sortBy' || step[0] === 'reverse');
    return isAmendable && this.view && name
      ? this.view.listNamed(name, make, ({ length }) => length > thresholds.mostAmended)
      : remember((this.derived ??= new Map()), text, make);
  }

  /** One group of a list is quicker to take from that again, unless something was worked out from it. */
  get isWorthAmending(): boolean {
    return (
      this.length >= thresholds.shortList && (!this.isGroup || (this.hash ?? this.sums ?? this.grouped) !== undefined)
    );
  }

  /** A copy without what was worked out from it. */
  bare(): Query {
    return Object.assign(new Query(this.view, this.name, this.pages, this.criteria), { isGroup: this.isGroup });
  }

  /** This query in a site that differs by some pages; undefined where it is better made afresh. */
  amended(view: QueryView, differences: readonly Difference[]): Query | undefined {
    const { criteria } = this;
    if (!criteria) return undefined;
    const keys = [...(this.grouped?.keys() ?? [])];
    const watched = [...criteria.fields, ...(this.sums?.keys() ?? []), ...keys.flatMap(fieldsOfKey)];
    const held = (spec: Spec | undefined, where: QueryView | undefined): Spec | undefined =>
      spec && where && criteria.holds(spec, where) ? spec : undefined;
    const changes = differences
      .filter(({ isMove, fields }) => isMove || fields.some((field) => watched.includes(field)))
      .map((each) => ({ ...each, before: held(each.before, this.view), after: held(each.after, view) }))
      .filter(({ before, after }) => before ?? after);
    if (changes.length > thresholds.mostAmended) return undefined;
    const movesBy = (read: readonly string[]): Difference[] =>
      changes.filter(({ isMove, fields }) => isMove || fields.some((field) => read.includes(field)));
    const order: Order = {
      compare: criteria.compare,
      was: (page) => this.specOf(page),
      is: (page) => view.current(latestOf(page)),
    };
    const moves = movesBy(criteria.fields);
    const query = new Query(
      view,
      this.name,
      moves.length === 0 ? this.pages : moved(this.pages, moves, order),
      criteria,
    );
    if (moves.length === 0) query.hash = this.hash;
    for (const [key, groups] of this.grouped ?? []) {
      const regroups = movesBy([...criteria.fields, ...fieldsOfKey(key)]);
      (query.grouped ??= new Map()).set(key, regrouped(groups, key, regroups, order));
    }
    for (const [field, earlier] of this.sums ?? []) {
      let sum = earlier;
      for (const { before, after } of changes) {
        if (before) sum = addField(sum, before, field, -1);
        if (after) sum = addField(sum, after, field, 1);
      }
      (query.sums ??= new Map()).set(field, sum);
    }
    return query;
  }

  private apply(step: Step, spec: Spec | undefined): readonly Page[] {
    const { pages } = this;
    switch (step[0]) {
      case 'sortBy': {
        const { keyOf, compare } = orderBy(step[1], step[2]);
        return untracked(() => pages.map((page) => ({ page, value: keyOf(this.specOf(page)) })))
          .sort((a, b) => compare(a.value, b.value))
          .map(({ page }) => page);
      }
      case 'where':
        if (step[2] !== null) return this.groups(step[1]).pages.get(step[2]) ?? [];
        return untracked(() =>
          pages.filter((page) => groupNamesOf(valueAt(this.specOf(page), step[1])).includes(null)),
        );
      case 'groups':
        return [];
      case 'slice':
        return sliceOf(pages, step[1], step[2] ?? pages.length);
      case 'reverse':
        return [...pages].reverse();
      case 'without':
        return pages.filter((page) => latestOf(page).id !== step[1]);
      case 'beside': {
        const place = spec ? this.placeOf(spec) : -1;
        return place < 0 || place + step[2] < 0 ? [] : sliceOf(pages, place + step[2], place + step[2] + 1);
      }
    }
  }
}
