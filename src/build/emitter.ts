import { SiteError } from '../errors.js';
import { statOf } from '../output/destination.js';
import { EMITTED } from '../output/records.js';
import type { Writer } from '../output/writer.js';
import { Made } from '../render/body.js';
import { Cell, type Task, wait } from '../render/task.js';
import { isContent } from '../site/generated.js';
import type { Content } from '../types.js';
import { describeValue } from '../values.js';
import type { Outdated } from './outdated.js';
import type { Pass } from './pass.js';

type Make = () => Content | Promise<Content>;

/** Writes the files that pages emit, each once. */
export class Emitter {
  private readonly cells = new Map<string, Cell<void>>();
  /** The files that were there already. */
  private readonly reliedOn = new Map<string, Make>();

  constructor(
    private readonly pass: Pass,
    private readonly outdated: Outdated,
    private readonly writer: Writer,
  ) {}

  emit(path: string, make: Make): Task<void> {
    let cell = this.cells.get(path);
    if (!cell) this.cells.set(path, (cell = new Cell(path, () => this.emitOnce(path, make))));
    return cell.result();
  }

  /** Another run may have pruned a file before the pages that point to it were recorded. Call this once they are. */
  *restoreLost(): Task<void> {
    for (const [path, make] of this.reliedOn) {
      if (!statOf(`${this.pass.workspace.destination}/${path}`)) yield* this.write(path, make);
    }
  }

  private *emitOnce(path: string, make: Make): Task<void> {
    if (this.pass.catalog.inPlaceOf(path)) throw new SiteError(`cannot emit ${path}: a page has that output`);
    if (this.pass.records.outputs.get(path)?.owner === EMITTED && this.outdated.isEmitted(path))
      this.reliedOn.set(path, make);
    else yield* this.write(path, make);
  }

  private *write(path: string, make: Make): Task<void> {
    const content = yield* wait(make());
    if (!isContent(content))
      throw new SiteError(`the content of ${path} must be text or bytes, not ${describeValue(content)}`);
    this.writer.stage({ path, owner: EMITTED, at: this.pass.start.at, inputs: [] }, new Made(content).bytes);
  }
}
