import { SiteError } from '../errors.js';
import { type Spec, labelOf } from '../site/spec.js';
import { inputOf, VOLATILE } from '../site/inputs.js';
import type { Body, Host, Reads } from '../site/reads.js';
import type { SiteView } from '../site/view.js';
import { type Made, NOTHING } from './body.js';
import type { Converted, RenderContext, Surroundings } from './context.js';
import { inputNow } from './input-now.js';
import { PageRender, type Rendered } from './page-render.js';
import type { Task } from './task.js';

type Part = 'body' | 'output';

/** Pages that read pages that read pages go on from a fresh stack beyond this depth. */
const MOST_STACKED = 30;
/** What the hooks of at least so many written pages have left is kept, for a page that may yet read their content. */
const MOST_KEPT = 1000;

/** The input that stands for a page's body or output. */
export function contentInputOf(part: Part, spec: Spec, made: Made): string {
  return inputOf(part, spec.id, made.hash);
}

/** The renders of one run. Each page renders once, whoever asks for it first. */
export class Renders implements Host, RenderContext {
  readonly converted = new Map<Spec, Converted>();
  private readonly renders = new Map<string, PageRender>();
  readonly hasPlainData: boolean;
  private readonly checked = new Map<string, boolean>();
  private readonly warned = new Set<string>();
  private readonly written: string[] = [];
  private depth = 0;

  constructor(
    readonly surroundings: Surroundings,
    public view: SiteView,
  ) {
    this.hasPlainData = surroundings.hasPlainData;
  }

  /** Goes on with more pages. What was rendered for a generator holds only if it did not look at the site. */
  advance(view: SiteView): void {
    if (view === this.view) return;
    this.view = view;
    this.checked.clear();
    for (const [id, render] of this.renders) if (!render.forgetSite()) this.renders.delete(id);
  }

  /** Whether a recorded input is still what it was. Each is worked out once, however many pages have it. */
  isCurrent(input: string): boolean {
    let isCurrent = this.checked.get(input);
    if (isCurrent === undefined) {
      try {
        isCurrent = inputNow(this, input) === input;
      } catch {
        // Whatever cannot be read now is reported by the render.
        isCurrent = false;
      }
      this.checked.set(input, isCurrent);
    }
    return isCurrent;
  }

  warnOf(word: string, message: string, { own, waiter }: Reads): void {
    const { loader, library } = this.surroundings;
    const file = (own && this.renders.get(own.id)?.runningFile) ?? waiter.label;
    if (this.warned.has(file + message)) return;
    this.warned.add(file + message);
    const lines = library.reader.files.isFile(file) ? library.reader.text(file).text.split('\n') : [];
    const line =
      lines.findIndex((text) =>
        text
          .split(`.${word}`)
          .slice(0, -1)
          .some((start) => !start.endsWith('data')),
      ) + 1;
    // The stack knows the lines of modules, but not those of templates.
    const place = line > 0 && !/\.m?[jt]s$/.test(file) ? undefined : loader.locate(new Error());
    this.surroundings.warn({ message, file: place?.file ?? file, line: place?.line ?? (line || undefined) });
  }

  renderOf(spec: Spec): PageRender {
    let render = this.renders.get(spec.id);
    if (render === undefined) this.renders.set(spec.id, (render = new PageRender(spec, this)));
    return render;
  }

  render(spec: Spec, part: Part): Task<Rendered> {
    return this.renderOf(spec).cell(part).result();
  }

  /** Call this once a page is written. A large site cannot keep all, so the oldest go that can be made again. */
  release(spec: Spec): void {
    const render = this.renders.get(spec.id);
    this.converted.delete(spec);
    if (render?.release() === false) this.renders.delete(spec.id);
    else if (render?.isRepeatable) this.written.push(spec.id);
    if (this.written.length < 2 * MOST_KEPT) return;
    for (const id of this.written.splice(0, MOST_KEPT)) if (this.renders.get(id)?.isRepeatable) this.renders.delete(id);
  }

  body(spec: Spec, reads: Reads): Body {
    const made = this.read('body', spec, reads);
    return reads.own?.id === spec.id ? made : made.shownElsewhere(spec);
  }

  output(spec: Spec, reads: Reads): Uint8Array {
    return this.read('output', spec, reads).bytes;
  }

  async load(part: Part, spec: Spec, reads: Reads): Promise<void> {
    const render = this.renderOf(spec);
    render.shared.add(part);
    await render.cell(part).start(reads.waiter, this.depth > MOST_STACKED).pending;
    if (render.cell(part).hasFailed) this.read(part, spec, reads);
  }

  private read(part: Part, spec: Spec, reads: Reads): Made {
    const bodies = part === 'body' && reads.own?.id !== spec.id ? this.surroundings.keptBodies : undefined;
    const kept = this.renders.has(spec.id) ? undefined : bodies?.get(spec, this);
    if (kept) return (reads.noteContent(contentInputOf(part, spec, kept.made), undefined, kept.inputs), kept.made);
    const render = this.renderOf(spec);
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
    if (cell.pending) throw new SiteError(`the content of ${labelOf(spec)} is not ready: first await page.load()`);
    // The reader may catch the error, and must not keep what it then shows.
    if (cell.hasFailed) reads.note(VOLATILE);
    const { made, reads: from, inputs } = cell.value;
    bodies?.offer(spec, cell.value);
    reads.noteContent(contentInputOf(part, spec, made), from, inputs);
    return made;
  }
}
