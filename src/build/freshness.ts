import { allInputs, type Inputs, OVERTAKEN } from '../output/records.js';
import { lookUpFingerprint } from '../render/library.js';
import { madeInputOf } from '../render/page-render.js';
import { contentInputOf, type Session } from '../render/session.js';
import type { Task } from '../render/task.js';
import { dataInputOf, inputOf, parseInput, VOLATILE } from '../site/reads.js';
import { lookUp, type Role } from '../source/lookup.js';
import { fingerprintParams } from '../values.js';

/** Which inputs a run cares about. */
export type Counts = (input: string) => boolean;

export const ALL: Counts = () => true;
export const ALL_BUT_VOLATILE: Counts = (input) => input !== VOLATILE;

/** Tells whether recorded inputs are still what they were. Each is worked out once, however many pages have it. */
export class Freshness {
  private readonly known = new Map<string, boolean>();

  constructor(
    private readonly session: Session,
    private readonly keyStamp: (key: string) => string,
  ) {}

  isCurrent(input: string): boolean {
    let isCurrent = this.known.get(input);
    if (isCurrent === undefined) {
      try {
        isCurrent = this.now(input) === input;
      } catch {
        // Whatever cannot be read now is reported by the render.
        isCurrent = false;
      }
      this.known.set(input, isCurrent);
    }
    return isCurrent;
  }

  firstStale(inputs: readonly string[] | undefined, counts: Counts): string | undefined {
    return inputs?.find((input) => counts(input) && !this.isCurrent(input));
  }

  /** Whether all stands, without rendering anything to find out. */
  stands(record: Inputs, counts: Counts): boolean {
    return this.firstStale(allInputs(record), counts) === undefined;
  }

  /** Renders the contents that a page read. Gives the first that differs, or else what they are made from now. */
  *compare(contents: readonly string[]): Task<string | string[]> {
    const indirect = new Set<string>();
    for (const input of contents) {
      const { kind, name } = parseInput(input);
      const part = kind === 'body' ? kind : 'output';
      const entry = this.session.view.catalog.named(name);
      if (!entry) return input;
      try {
        this.session.renderOf(entry).shared.add(part);
        const { made, inputs } = yield* this.session.render(entry, part);
        if (contentInputOf(part, entry, made) !== input) return input;
        for (const each of allInputs(inputs)) indirect.add(each);
      } catch {
        return input;
      }
    }
    return [...indirect];
  }

  /** The input as a render would record it now. */
  private now(input: string): string | undefined {
    const { kind, name, fingerprint: recorded } = parseInput(input);
    const { view, surroundings } = this.session;
    const { catalog } = view;
    const { files } = catalog.sources.reader;
    switch (kind) {
      case 'file':
        return inputOf(kind, name, files.hash(name));
      case 'lookup':
        return inputOf(kind, name, lookUpFingerprint(lookUp(files, ...(JSON.parse(name) as [Role, string, string]))));
      case 'scope':
        return inputOf(kind, name, catalog.sources.describer.scopes.of(name).signature);
      case 'query':
        return view.replay(name).input;
      case 'query-data':
        return view.replay(name).dataInput;
      case 'key':
        return recorded === OVERTAKEN ? undefined : inputOf(kind, name, this.keyStamp(name));
      case 'mode':
        return inputOf(kind, name, view.mode);
      case 'data':
      case 'page':
      case 'params': {
        const entry = catalog.named(name);
        if (entry && kind === 'params') return inputOf(kind, name, fingerprintParams(surroundings.paramsOf(entry)));
        return entry && (kind === 'data' ? dataInputOf : madeInputOf)(entry);
      }
      default:
        return surroundings.common.find((each) => each === input);
    }
  }
}
