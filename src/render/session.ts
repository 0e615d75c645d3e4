import { SiteError } from '../errors.js';
import { type Entry, labelOf } from '../site/entry.js';
import { listOf } from '../site/list.js';
import { type Body, type Host, inputOf, type Reads, type Relation, VOLATILE } from '../site/reads.js';
import type { SiteView } from '../site/view.js';
import type { PageList, Site } from '../types.js';
import { type Made, NOTHING } from './body.js';
import type { Converted, RenderContext, Surroundings } from './context.js';
import { PageRender, type Rendered } from './page-render.js';
import type { Task } from './task.js';

type Part = 'body' | 'output';

/** Pages that read pages that read pages go on from a fresh stack beyond this depth. */
const MOST_STACKED = 30;

/** The input that stands for a page's body or output. */
export function contentInputOf(part: Part, entry: Entry, made: Made): string {
  return inputOf(part, entry.id, made.hash);
}

/** The renders of one run. Each page renders once, whoever asks for it first. */
export class Session implements Host, RenderContext {
  readonly converted = new Map<Entry, Converted>();
  private readonly renders = new Map<string, PageRender>();
  private depth = 0;

  constructor(
    readonly surroundings: Surroundings,
    public view: SiteView,
  ) {}

  get site(): Site {
    return this.view.site;
  }

  get everything(): string {
    return this.view.everything;
  }

  /** Goes on with more pages. What was rendered for a generator holds only if it did not look at the site. */
  advance(view: SiteView): void {
    this.view = view;
    for (const [id, render] of this.renders) if (!render.forgetSite()) this.renders.delete(id);
  }

  renderOf(entry: Entry): PageRender {
    let render = this.renders.get(entry.id);
    if (render === undefined) this.renders.set(entry.id, (render = new PageRender(entry, this)));
    return render;
  }

  render(entry: Entry, part: Part): Task<Rendered> {
    return this.renderOf(entry).cell(part).result();
  }

  /** Call this once a page is written. */
  release(entry: Entry): void {
    this.converted.delete(entry);
    if (this.renders.get(entry.id)?.release() === false) this.renders.delete(entry.id);
  }

  related(relation: Relation, entry: Entry): PageList {
    return listOf(this.view.ask([relation, entry.id]));
  }

  body(entry: Entry, reads: Reads): Body {
    const made = this.read('body', entry, reads);
    return this.renders.get(entry.id)?.reads?.waiter === reads.waiter ? made : made.shownElsewhere(entry);
  }

  output(entry: Entry, reads: Reads): Uint8Array {
    return this.read('output', entry, reads).bytes;
  }

  async load(entry: Entry, reads: Reads): Promise<void> {
    const render = this.renderOf(entry);
    render.shared.add('body');
    await render.cell('body').start(reads.waiter, this.depth > MOST_STACKED).pending;
    if (render.cell('body').hasFailed) this.read('body', entry, reads);
  }

  private read(part: Part, entry: Entry, reads: Reads): Made {
    const render = this.renderOf(entry);
    const cell = render.cell(part);
    // A layout that reads its own page's body has all of its inputs already.
    if (cell.isDone && render.reads === reads) return cell.value.made;
    render.shared.add(part);
    this.depth += 1;
    try {
      cell.start(reads.waiter, this.depth > MOST_STACKED && reads.early !== undefined);
    } finally {
      this.depth -= 1;
    }
    if (cell.pending && reads.early) {
      reads.early.push(cell.pending);
      return NOTHING;
    }
    if (cell.pending) throw new SiteError(`the content of ${labelOf(entry)} is not ready: first await page.load()`);
    // The reader may catch the error, and must not keep what it then shows.
    if (cell.hasFailed) reads.note(VOLATILE);
    const { made, reads: from, inputs } = cell.value;
    reads.noteContent(contentInputOf(part, entry, made), from, inputs);
    return made;
  }
}
