/**
 * What some stored nodes have read, in short, so that the readers of a change can be found without a look at the inputs
 * of all. `build/due/summaries.ts` makes and reads it.
 */
export interface Summary {
  /** The release and the settings that it holds for. */
  readonly by: string;
  /** The inputs that stand for no single page, or that many of the nodes have, each with the number of those. */
  readonly inputs: readonly (readonly [input: string, readers: number])[];
  /** For each node: the hashes of the topics of its other inputs. */
  readonly topics: readonly (readonly number[])[];
}

/** The inputs of a stored node, as places in the table of its line. */
export interface Places {
  inputs: number[];
  contents?: number[] | undefined;
}

/** A line of the store whose table of inputs is parsed only when it is needed. */
export interface PackedLine {
  readonly summary: Summary;
  inputsAt(places: readonly number[]): string[];
  /** The `depends()` keys among some places, which takes no parsing. */
  keysAt(places: readonly number[]): string[];
}

/** A stored node whose inputs are unpacked when they are first read. A copy of it is a plain node. */
export class PackedNode {
  declare readonly inputs: readonly string[];
  declare readonly contents?: readonly string[] | undefined;
  readonly #line: PackedLine;
  readonly #place: number;
  readonly #inputs: number[];
  readonly #contents: number[] | undefined;
  #unpacked: Pick<PackedNode, 'inputs' | 'contents'> | undefined;

  static readonly #getters = (['inputs', 'contents'] as const).map((name) => ({
    enumerable: true,
    get(this: PackedNode) {
      this.#unpacked ??= {
        inputs: this.#line.inputsAt(this.#inputs),
        contents: this.#contents && this.#line.inputsAt(this.#contents),
      };
      return this.#unpacked[name];
    },
  })) as [PropertyDescriptor, PropertyDescriptor];

  /** `place` is its own in the summary. */
  constructor(line: PackedLine, place: number, { inputs, contents }: Places) {
    [this.#line, this.#place, this.#inputs, this.#contents] = [line, place, inputs, contents];
    Object.defineProperty(this, 'inputs', PackedNode.#getters[0]);
    if (contents) Object.defineProperty(this, 'contents', PackedNode.#getters[1]);
  }

  get summary(): Summary {
    return this.#line.summary;
  }

  get place(): number {
    return this.#place;
  }

  /** How many inputs and contents it has. */
  get size(): number {
    return this.#inputs.length + (this.#contents?.length ?? 0);
  }

  /** Those of its inputs that are `depends()` keys. */
  get keyInputs(): string[] {
    return this.#line.keysAt(this.#inputs);
  }
}
