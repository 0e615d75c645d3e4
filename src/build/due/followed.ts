// Many inputs are about a few places of one long list: a page's neighbours, or a slice. Such a list is followed once,
// and tells which of its places have changed.
import { Links, sharedEnds } from '../../base/tables.js';
import { latestOf } from '../../site/queries/page.js';
import type { Page } from '../../types/index.js';
import type { Change } from './topics.js';

/** A list, and the step at which an input picks some places of it. Text in a name has its quotes escaped. */
const PICKED = /^query:(.*?),\["(?:slice",(-?\d+),(-?\d+|null)|beside",(".*"),-?1)\](.*) \S+$/s;

/** Places from the start of a list, or from its end. */
type Range = readonly [isFromEnd: boolean, first: number, end: number];

/** Undefined for a slice that is counted from both ends, or has no end. */
function rangeOf(start: number, end: number | null): Range | undefined {
  if (start >= 0) return end !== null && end >= 0 ? [false, start, end] : undefined;
  return end === null || end < 0 ? [true, -(end ?? 0), -start] : undefined;
}

/** The places that an input is about: a range, or those beside a page. `ending` is what follows them in its name. */
export type Picked = { list: string; ending: string } & ({ range: Range } | { range?: undefined; id: string });

/** Undefined for an input that is about no few places of a list. */
export function pickedBy(input: string): Picked | undefined {
  const [, list, start, end, id, ending = ''] = (input.includes('],[') && PICKED.exec(input)) || [];
  if (list === undefined) return undefined;
  if (id !== undefined) return ending === '' ? { list, ending, id: JSON.parse(id) as string } : undefined;
  const range = rangeOf(Number(start), end === 'null' ? null : Number(end));
  return range && { list, ending, range };
}

/** The pages that have another neighbour in one list than in the other, and perhaps some more. The last argument is their `sharedEnds`. */
function newlyBeside(
  before: readonly Page[],
  after: readonly Page[],
  changed: ReadonlySet<Page | undefined>,
  [start, end]: [number, number],
): Page[] {
  const found: Page[] = [];
  for (let i = start, j = start; i < before.length - end || j < after.length - end;) {
    if (before[i] === after[j]) [i, j] = [i + 1, j + 1];
    else if (i < before.length && (j >= after.length || changed.has(before[i])))
      found.push(...before.slice(Math.max(0, i - 1), ++i + 1));
    else found.push(...after.slice(Math.max(0, j - 1), ++j + 1));
  }
  return found;
}

/** One list, with the inputs that are about places in it. */
export class FollowedList {
  readonly slices = new Map<string, Range>();
  /** By the id of the page whose neighbour each is. */
  readonly neighbours = new Links();
  /** What follows the list in the names of those inputs, whose topics are the list's too. */
  readonly endings = new Set<string>();

  constructor(private readonly name: string) {}

  /** `prepare` hears of each page whose neighbours are about to be looked up. */
  touchedBy({ differences, before, after }: Change, prepare: (id: string) => void): string[] {
    const [was, is] = [before.replay(this.name), after.replay(this.name)];
    const changed = new Set(differences.map((each) => each.before?.page));
    const [start, end] = sharedEnds(was.pages, is.pages);
    const beside = newlyBeside(was.pages, is.pages, changed, [start, end]).map((page) => latestOf(page).id);
    const touched = beside.flatMap((id) => (prepare(id), this.neighbours.get(id)));
    if (this.slices.size === 0) return touched;
    const { length } = is;
    // A page that came or went shifts all behind it.
    const last = was.length === length ? length : Infinity;
    const spans: Range[] =
      start === length && last === length
        ? []
        : [
            [false, start, last - end],
            [true, end, last - start],
          ];
    for (const { after: spec, fields } of differences) {
      const place = spec && fields.length > 0 ? is.placeOf(spec) : -1;
      if (place >= 0) spans.push([false, place, place + 1], [true, length - place - 1, length - place]);
    }
    for (const [input, range] of this.slices)
      if (spans.some((span) => span[0] === range[0] && span[1] < range[2] && range[1] < span[2])) touched.push(input);
    return touched;
  }
}
