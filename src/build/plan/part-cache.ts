// What pure parts have given, kept in `.stasis/parts/`, so that a new process runs only those whose inputs have changed.
import { placeIn } from '../../base/maps.js';
import { thresholds } from '../../base/thresholds.js';
import type { ByteCache } from '../../files/byte-cache.js';
import type { Renders } from '../../render/renders.js';
import type { SliceNames } from '../../site/queries/list.js';
import { described, type GeneratorRule } from './part.js';
import { type GeneratorPart, type Given, NONE } from './stage.js';
import { decodeResult, encodeResult } from './stored-results.js';

/** With Node's version, since that decides how dates are named. */
const FORMAT = `1 ${process.version}`;
/** The inputs that mean the same in every process. */
const LASTING = /^(?:program|settings|scope|names|mode|file|folder|lookup|query|data|page):/;

/** A part by the name of its item, with the places of its inputs in the file's table. */
type Cached = [name: string, inputs: number[], items: [key: string, given: Given][]];
type File = [table: string[], parts: Cached[]];

/** The parts that one call of `each` has asked for, some hundreds to a file. */
export class PartCache {
  /** Those of the parts that have run for the present file. */
  readonly slices: SliceNames = new Map();
  private readonly key: string;
  private table: readonly string[] = NONE;
  private cached = new Map<string, Cached>();
  private parts: [name: string, part: GeneratorPart][] = [];
  private misses = 0;
  private files = 0;

  /** Without `mayRead`, it only keeps what it is given. */
  constructor(
    private readonly bytes: ByteCache,
    private readonly generator: GeneratorRule,
    private readonly renders: Renders,
    parent: string,
    private readonly mayRead: boolean,
  ) {
    this.key = `${FORMAT} ${generator.rule.value.id} ${parent}`;
  }

  /** The next part, if its inputs are still what they were. The rules describe its pages afresh. */
  get(name: string, args: readonly unknown[]): GeneratorPart | undefined {
    if (this.parts.length === 0 && this.mayRead) this.open();
    const [, places, items] = this.cached.get(name) ?? [];
    const inputs = places?.map((place) => this.table[place] ?? '');
    if (!items || !inputs?.every((input) => this.renders.isCurrent(input))) return void this.misses++;
    const taken = items.map(([key, given]) => ({ key, given }));
    return { inputs, args, items: described(this.generator, taken, this.renders), children: NONE };
  }

  /** Call this after each `get`, with the part that it gave or that has run instead. */
  add(name: string, part: GeneratorPart): void {
    if (this.parts.push([name, part]) === thresholds.partsAFile) this.close();
  }

  /** Call this after the last. */
  close(): void {
    if (this.misses > thresholds.fewParts) this.write();
    [this.parts, this.misses] = [[], 0];
    this.slices.clear();
    this.files += 1;
  }

  private open(): void {
    const bytes = this.bytes.read(`${this.key} ${this.files}`);
    const [table = NONE, parts = NONE] = decodeResult<File>(bytes, this.renders.view) ?? [];
    [this.table, this.cached] = [table, new Map(parts.map((part) => [part[0], part]))];
  }

  private write(): void {
    const places = new Map<string, number>();
    const place = (input: string): number => placeIn(places, input);
    const parts = this.parts
      .filter(([, part]) => isLasting(part))
      .map(([name, { inputs, items }]): Cached => [
        name,
        inputs.map(place),
        items.map(({ key, given }) => [key, given as Given]),
      ]);
    const bytes = parts.length > 0 ? encodeResult([[...places.keys()], parts], this.slices) : undefined;
    if (bytes) this.bytes.keep(`${this.key} ${this.files}`, bytes);
  }
}

/** Whether its pages are all that it has done. */
function isLasting({ inputs, items, children, hasWarned }: GeneratorPart): boolean {
  return (
    children.length === 0 &&
    !hasWarned &&
    items.every(({ given }) => given) &&
    inputs.every((input) => LASTING.test(input))
  );
}
