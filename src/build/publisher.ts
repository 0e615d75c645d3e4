import { SiteError } from '../errors.js';
import { statOf } from '../output/destination.js';
import { type Inputs, keysOf, type OutputRecord } from '../output/records.js';
import type { Payload } from '../output/staging.js';
import type { Writer } from '../output/writer.js';
import { blame } from '../render/blame.js';
import { isCopied, type Made } from '../render/body.js';
import { emittedPathOf, type Rendered } from '../render/page-render.js';
import { drive, type Task } from '../render/task.js';
import { DynamicTemplate } from '../site/dynamic.js';
import { type Entry, fileOf, labelOf } from '../site/entry.js';
import { VOLATILE } from '../site/reads.js';
import type { Params } from '../types.js';
import { byPriority } from './due.js';
import { Emitter } from './emitter.js';
import { inLanes } from './lanes.js';
import { MarkdownAhead, markdownOf } from './markdown-ahead.js';
import type { Outdated } from './outdated.js';
import { toCachedPage } from './page-cache.js';
import type { Pass } from './pass.js';
import type { CachedPage, RunListeners } from './request.js';
import { outputText, type Returned } from './returned.js';

const FAILED = 'failed: yes';
const CACHE_BATCH = 100;
/** Files appear at least this often, however slow the hooks are. */
const FLUSH_MS = 1000;
const PROGRESS_MS = 50;

function payloadOf(made: Made): Payload {
  const { value } = made;
  return isCopied(value)
    ? { copyOf: value.reader.files.absolute(value.file), hash: value.hash }
    : made.value instanceof Uint8Array
      ? made.value
      : made.text;
}

/** Params as a record can hold them. */
function storable(params: Params): Params | undefined {
  try {
    return Object.keys(params).length > 0 ? (JSON.parse(JSON.stringify(params)) as Params) : undefined;
  } catch {
    return undefined;
  }
}

/** Renders pages and hands them on: to the destination, to the result and to the cache. */
export class Publisher {
  /** In a run that writes nothing: the hash of each output, or undefined for none. */
  readonly hashes = new Map<string, string | undefined>();
  private readonly succeeded = new Map<string, boolean>();
  private readonly emitter: Emitter | undefined;
  private toCache: CachedPage[] = [];
  private flushedAt = performance.now();
  private toldAt = 0;

  constructor(
    private readonly pass: Pass,
    private readonly outdated: Outdated,
    private readonly due: Map<Entry, string>,
    private readonly targets: { writer: Writer | undefined; returned: Returned; listeners: RunListeners },
  ) {
    this.emitter = targets.writer && new Emitter(pass, outdated, targets.writer);
  }

  async publishAll(begun: MarkdownAhead | undefined): Promise<void> {
    const groups = byPriority(this.due.keys());
    const ahead = begun ?? MarkdownAhead.start(this.pass.snapshot.sources.reader, markdownOf(groups.flat()));
    const pause = (entry: Entry): Promise<void> | undefined => {
      const isTime =
        this.targets.writer?.isFull ||
        this.toCache.length >= CACHE_BATCH ||
        performance.now() - this.flushedAt > FLUSH_MS;
      const converted = ahead?.take(entry);
      if (converted) this.pass.session.converted.set(entry, converted);
      return isTime ? this.flush() : undefined;
    };
    try {
      for (const group of groups) {
        await inLanes(group, (entry) => this.publish(entry, new Set()), pause);
        await this.flush();
      }
    } finally {
      ahead?.stop();
    }
    if (this.emitter) await drive(this.emitter.restoreLost());
    await this.flush();
  }

  private async flush(): Promise<void> {
    await this.targets.writer?.flush();
    if (this.toCache.length > 0) await this.targets.listeners.cache?.set?.(this.toCache.splice(0));
    this.flushedAt = performance.now();
  }

  /** Tells whether the page rendered. `chain` holds the pages that are waiting for it. */
  private *publish(entry: Entry, chain: Set<Entry>): Task<boolean> {
    const { session } = this.pass;
    if (this.succeeded.has(entry.id)) return this.succeeded.get(entry.id) === true;
    try {
      const rendered = yield* session.render(entry, 'output');
      const emittedPath = rendered.choices.isSkipped ? undefined : emittedPathOf(rendered);
      if (emittedPath) (rendered.reads.emits ??= new Map()).set(emittedPath, () => rendered.made.bytes);
      if (this.emitter && !rendered.choices.isSkipped) yield* this.writeFirst(rendered, chain.add(entry), this.emitter);
      if (!this.succeeded.has(entry.id)) this.handOn(entry, rendered, emittedPath);
      this.succeeded.set(entry.id, true);
      session.release(entry);
    } catch (error) {
      this.fail(entry, error);
    }
    if (performance.now() - this.toldAt > PROGRESS_MS || this.succeeded.size === this.due.size) {
      this.toldAt = performance.now();
      this.targets.listeners.progress?.(this.succeeded.size, this.due.size);
    }
    return this.succeeded.get(entry.id) === true;
  }

  /** Writes the files that a page points to, before the page. */
  private *writeFirst({ reads }: Rendered, chain: Set<Entry>, emitter: Emitter): Task<void> {
    const { pass } = this;
    for (const needed of reads.needs ?? []) {
      if (chain.has(needed) || !needed.isWritten || pass.isHeld(needed)) continue;
      const reason = this.due.get(needed) ?? (yield* this.outdated.reason(needed));
      if (reason === undefined) continue;
      this.due.set(needed, reason);
      if ((yield* this.publish(needed, chain)) || statOf(`${pass.workspace.destination}/${needed.path}`)) continue;
      throw new SiteError(`it points to ${needed.path}, which could not be written`);
    }
    for (const [path, make] of reads.emits ?? []) yield* emitter.emit(path, () => reads.run(make));
  }

  private handOn(entry: Entry, { made, reads, inputs, choices }: Rendered, emittedPath: string | undefined): void {
    const { outcome, records, catalog, request } = this.pass;
    const { writer, returned, listeners } = this.targets;
    const { path } = entry;
    const record = this.recordOf(entry, inputs);
    if (choices.isSkipped) {
      // Jobs may ask for any number of dynamic pages that do not exist.
      if (catalog.byId.has(entry.id) || records.outputs.has(path)) writer?.stage(record, undefined);
      if (entry.origin.kind === 'hook' && choices.isUnmade) {
        const message = `before('${path}') names no source and no output, and its hook does not call instead() to make one`;
        outcome.warnings.say({ file: entry.origin.file, message });
      }
      outcome.skipped.add(path);
      if (!writer) this.hashes.set(path, undefined);
      return;
    }
    if (reads.emits) record.emits = [...reads.emits.keys()];
    writer?.stage(record, emittedPath ? undefined : payloadOf(made));
    if (!writer && !inputs.inputs.includes(VOLATILE)) this.hashes.set(path, emittedPath ? undefined : made.hash);
    outcome.rendered.add(path);
    if (request.explain) outcome.reasons.set(path, this.due.get(entry) ?? '');
    const isCached = listeners.cache?.set !== undefined && !emittedPath && !isCopied(made.value);
    const text = returned.isWanted || isCached ? outputText(made) : undefined;
    if (text === undefined) return;
    returned.add(entry, emittedPath ?? path, text);
    if (isCached)
      this.toCache.push(
        toCachedPage(
          record,
          text,
          [...(reads.needs ?? [])].map((needed) => needed.path),
        ),
      );
  }

  private recordOf(entry: Entry, { inputs, contents, indirect }: Inputs): OutputRecord {
    const { path, owner } = entry;
    const { at } = this.pass.start;
    const record: OutputRecord = { path, owner, at, hash: undefined, stamp: undefined, inputs, contents, indirect };
    if (entry.params) record.dynamic = DynamicTemplate.pathParams(entry);
    if (entry.params || inputs.some((input) => input.startsWith('params:')))
      record.params = storable(this.pass.givenParams(entry));
    return record;
  }

  private fail(entry: Entry, error: unknown): void {
    const { outcome, workspace, snapshot, records, catalog, session } = this.pass;
    outcome.errors.add(blame(error, workspace.loader, fileOf(entry)), snapshot.sources.reader, labelOf(entry));
    this.succeeded.set(entry.id, false);
    // With its keys on record, the save that mends its data brings the page.
    const read = session.renderOf(entry).reads?.finish().inputs ?? [];
    const last = records.outputs.get(entry.path);
    const keys = read.filter((input) => input.startsWith('key:') && !last?.inputs.includes(input));
    const isNewKey = last && keysOf({ inputs: keys }).some((key) => !keysOf(last).includes(key));
    if (isNewKey) this.outdated.amended.push({ ...last, inputs: [...last.inputs, ...keys] });
    if (last || !catalog.byId.has(entry.id)) return;
    try {
      this.targets.writer?.stage(this.recordOf(entry, { inputs: [FAILED, ...read] }), undefined);
    } catch {
      // The page's own error says enough.
    }
  }
}

export function hasFailed(record: OutputRecord | undefined): boolean {
  return record === undefined || record.inputs[0] === FAILED;
}
