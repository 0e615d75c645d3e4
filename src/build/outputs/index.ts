import { headersOf } from '../../controllers/rules.js';
import { SiteError } from '../../errors.js';
import { FAILED, type Inputs, keysOf, type OutputRecord } from '../../output/records.js';
import { blame } from '../../render/blame.js';
import { isCopied, Made } from '../../render/body.js';
import { emittedPathOf, type Rendered } from '../../render/page-render.js';
import { drive, type Task } from '../../render/task.js';
import { DynamicTemplate } from '../../site/dynamic.js';
import { entryKeyOf, entryOf, type Spec, fileOf, labelOf } from '../../site/spec.js';
import type { Params } from '../../types.js';
import { byPriority, type Due } from '../due/index.js';
import { Why } from '../due/why.js';
import { lanes } from '../lanes.js';
import type { Plan } from '../plan/plan.js';
import type { CachedPage } from '../request.js';
import type { Run } from '../run.js';
import { Emitter } from './emitter.js';
import { MarkdownAhead, markdownOf } from './markdown-ahead.js';
import type { Output, Outputs } from './output.js';
import { toCachedPage } from './page-cache.js';
import { outputText, Returned } from './returned.js';

const BATCH_FILES = 200;
const BATCH_BYTES = 8 << 20;
/** Files appear at least this often, however slow the hooks are. */
const BATCH_MS = 1000;
const PROGRESS_MS = 50;

/** Renders the due pages. */
export function renderOutputs(run: Run, plan: Plan, due: Due): Outputs {
  return (take) => new Rendering(run, plan, due, take).batches();
}

/** Params as a record can hold them. */
function storable(params: Params): Params | undefined {
  try {
    return Object.keys(params).length > 0 ? (JSON.parse(JSON.stringify(params)) as Params) : undefined;
  } catch {
    return undefined;
  }
}

class Rendering {
  private readonly succeeded = new Map<string, boolean>();
  private readonly why: Why;
  private readonly emitter: Emitter;
  private readonly returned: Returned;
  private readonly toCache: CachedPage[] = [];
  private files = 0;
  private bytes = 0;
  private handedAt = performance.now();
  private toldAt = 0;

  constructor(
    private readonly run: Run,
    private readonly plan: Plan,
    private readonly due: Due,
    private readonly take: (output: Output) => void,
  ) {
    this.why = new Why(run, plan);
    this.emitter = new Emitter(run, plan, this.why, (output) => this.add(output));
    this.returned = new Returned(run, plan);
  }

  async *batches(): AsyncGenerator<void> {
    const { run, plan, due } = this;
    for (const [spec, { text, record }] of plan.cached) {
      run.report.cached.push(spec.path);
      this.returned.add(spec, spec.path, text);
      // A hit writes only a file that is missing.
      if (run.isWriting && !run.mount.destination.has(spec.path))
        this.add({
          record: { ...record, path: spec.path, at: plan.start.at },
          made: new Made(text),
          headers: headersOf(spec),
        });
    }
    const groups = byPriority(due.pages.keys(), run.mount.destination, due.saved);
    const ahead = plan.ahead ?? MarkdownAhead.start(plan.snapshot.sources.reader, markdownOf(groups.flat()));
    const render = (spec: Spec): Task<boolean> => {
      const converted = ahead?.take(spec);
      if (converted) plan.renders.converted.set(spec, converted);
      return this.render(spec, new Set());
    };
    const isTime = (): boolean =>
      this.files >= BATCH_FILES || this.bytes >= BATCH_BYTES || performance.now() - this.handedAt > BATCH_MS;
    try {
      for (const group of groups) {
        for await (const _ of lanes(group, render, isTime)) yield* this.handOn();
        yield* this.handOn();
      }
    } finally {
      ahead?.stop();
    }
    await drive(this.emitter.restoreLost());
    yield* this.handOn();
  }

  private async *handOn(): AsyncGenerator<void> {
    const toCache = this.toCache.splice(0);
    const { files } = this;
    this.files = this.bytes = 0;
    if (files > 0) yield;
    if (toCache.length > 0) await this.run.listeners.cache?.set?.(toCache);
    this.handedAt = performance.now();
  }

  private add(output: Output): void {
    const value = output.made?.value;
    this.take(output);
    this.files += 1;
    this.bytes += value === undefined || isCopied(value) ? 0 : value.length;
  }

  /** Tells whether the page rendered. `chain` holds the pages that are waiting for it. */
  private *render(spec: Spec, chain: Set<Spec>): Task<boolean> {
    const { renders } = this.plan;
    if (this.succeeded.has(spec.id)) return this.succeeded.get(spec.id) === true;
    try {
      const rendered = yield* renders.render(spec, 'output');
      const emittedPath = rendered.choices.isSkipped ? undefined : emittedPathOf(rendered);
      if (emittedPath) (rendered.reads.emits ??= new Map()).set(emittedPath, () => rendered.made.bytes);
      if (this.run.isWriting && !rendered.choices.isSkipped) yield* this.renderFirst(rendered, chain.add(spec));
      if (!this.succeeded.has(spec.id)) this.accept(spec, rendered, emittedPath);
      this.succeeded.set(spec.id, true);
      renders.release(spec);
    } catch (error) {
      this.fail(spec, error);
    }
    if (performance.now() - this.toldAt > PROGRESS_MS || this.succeeded.size === this.due.pages.size) {
      this.toldAt = performance.now();
      this.run.listeners.progress?.(this.succeeded.size, this.due.pages.size);
    }
    return this.succeeded.get(spec.id) === true;
  }

  /** The files that a page points to are written before the page. */
  private *renderFirst({ reads }: Rendered, chain: Set<Spec>): Task<void> {
    const { pages } = this.due;
    for (const needed of reads.needs ?? []) {
      if (chain.has(needed) || !needed.isWritten || this.plan.isHeld(needed)) continue;
      const reason = pages.get(needed) ?? (yield* this.why.outdated(needed));
      if (reason === undefined) continue;
      pages.set(needed, reason);
      if ((yield* this.render(needed, chain)) || this.run.mount.destination.has(needed.path)) continue;
      throw new SiteError(`it points to ${needed.path}, which could not be written`);
    }
    for (const [path, make] of reads.emits ?? []) yield* this.emitter.emit(path, () => reads.run(make));
  }

  private accept(spec: Spec, { made, reads, inputs, choices }: Rendered, emittedPath: string | undefined): void {
    const { report, mount, request, listeners } = this.run;
    const { path } = spec;
    const record = this.recordOf(spec, inputs);
    if (choices.isSkipped) {
      // Jobs may ask for any number of dynamic pages that do not exist.
      if (this.plan.catalog.get(spec.id) || mount.store.records.outputs.has(path))
        this.add({ record, made: undefined });
      if (spec.origin.kind === 'hook' && choices.isUnmade) {
        const message = `before('${path}') names no source and no output, and its hook does not call instead() to make one`;
        report.warnings.say({ file: spec.origin.file, message });
      }
      return void report.skipped.add(path);
    }
    if (reads.emits) record.emits = [...reads.emits.keys()];
    this.add({ record, made: emittedPath ? undefined : made, headers: headersOf(spec) });
    report.rendered.add(path);
    if (request.explain) report.reasons.set(path, this.due.pages.get(spec) ?? '');
    const isCached = listeners.cache?.set !== undefined && !emittedPath && !isCopied(made.value);
    const text = this.returned.isWanted || isCached ? outputText(made) : undefined;
    if (text === undefined) return;
    this.returned.add(spec, emittedPath ?? path, text);
    if (isCached)
      this.toCache.push(
        toCachedPage(
          record,
          text,
          [...(reads.needs ?? [])].map((needed) => needed.path),
        ),
      );
  }

  private recordOf(spec: Spec, { inputs, contents, indirect }: Inputs): OutputRecord {
    const { path, owner } = spec;
    const { at } = this.plan.start;
    const record: OutputRecord = { path, owner, at, hash: undefined, stamp: undefined, inputs, contents, indirect };
    if (entryOf(spec)) record.entry = entryKeyOf(spec);
    if (spec.params) record.dynamic = DynamicTemplate.pathParams(spec);
    if (spec.params || inputs.some((input) => input.startsWith('params:')))
      record.params = storable(this.plan.givenParams(spec));
    return record;
  }

  private fail(spec: Spec, error: unknown): void {
    const { report, mount } = this.run;
    const { snapshot, catalog, renders } = this.plan;
    report.errors.add(blame(error, mount.loader, fileOf(spec)), snapshot.sources.reader, labelOf(spec));
    report.failed.add(spec.path);
    this.succeeded.set(spec.id, false);
    // With its keys on record, the save that mends its data brings the page.
    const read = renders.renderOf(spec).reads?.finish().inputs ?? [];
    const last = mount.store.records.outputs.get(spec.path);
    const keys = read.filter((input) => input.startsWith('key:') && !last?.inputs.includes(input));
    const isNewKey = last && keysOf({ inputs: keys }).some((key) => !keysOf(last).includes(key));
    if (isNewKey) this.due.amended.push({ ...last, inputs: [...last.inputs, ...keys] });
    if (!last && catalog.get(spec.id))
      this.add({ record: this.recordOf(spec, { inputs: [FAILED, ...read] }), made: undefined });
  }
}
