import { Links } from '../../base/tables.js';
import { thresholds } from '../../base/thresholds.js';
import { parseSteps } from '../../site/queries/steps.js';
import { reshapesTree } from '../../site/queries/tree.js';
import type { Settings } from '../../types/index.js';
import { FollowedList, pickedBy } from './followed.js';
import type { Summaries } from './summaries.js';
import {
  ANY_FILE,
  type Change,
  ofFile,
  ofKey,
  ofName,
  ofPage,
  topicsOf,
  topicsOfChange,
  topicsOfQuery,
  TREE,
} from './topics.js';

/** From a change to the inputs that it may have made stale, and from those to the nodes that read them. */
export class Readers {
  private readonly byInput = new Links();
  /** Most pages read the same few inputs. Of those, only the number of readers is kept. */
  private readonly crowds = new Map<string, { count: number }>();
  private readonly inputs = new Links();
  private readonly whereKeys = new Set<string>();
  private readonly lists = new Map<string, FollowedList>();
  private readonly listsByTopic = new Links();

  /** `everyNode` gives the nodes with their inputs, but for those that `summaries` has. `size` is about how many there are. */
  constructor(
    private readonly settings: Settings,
    private readonly everyNode: () => Iterable<readonly [name: string, inputs: readonly string[]]>,
    private readonly size: number,
    private readonly summaries?: Summaries,
  ) {
    this.linkAll(everyNode());
    for (const input of summaries?.inputs() ?? []) this.file('add', input);
  }

  /** The readers of any of some inputs. A crowd takes a look at all nodes, which costs less than rendering it. */
  of(inputs: readonly string[]): string[] {
    for (const input of this.summaries ? inputs : []) {
      this.linkAll(this.summaries?.takeReadersOf(input));
      if (this.count(input) === 0) this.file('delete', input);
    }
    const crowded = new Set(inputs.filter((input) => this.crowds.has(input)));
    const found = inputs.flatMap((input) => this.byInput.get(input));
    for (const [name, read] of crowded.size > 0 ? this.everyNode() : [])
      if (read.some((input) => crowded.has(input))) found.push(name);
    return found;
  }

  /** It may be too high for an input that a summary has. */
  count(input: string): number {
    this.linkAll(this.summaries?.takeNear(input));
    return (this.crowds.get(input)?.count ?? this.byInput.count(input)) + (this.summaries?.count(input) ?? 0);
  }

  inputsWith(topic: string): string[] {
    this.linkAll(this.summaries?.takeWith(topic));
    return this.inputs.get(topic);
  }

  /** Notes that a node has other inputs than it had. */
  replace(reader: string, before: readonly string[], after: readonly string[]): void {
    const old = before.length > 0 ? new Set(before) : undefined;
    for (const input of after) if (!old?.has(input)) this.link(input, reader);
    for (const input of old ? after : []) old?.delete(input);
    for (const input of old ?? []) {
      const crowd = this.crowds.get(input);
      const isLast = crowd
        ? --crowd.count === 0 && this.crowds.delete(input)
        : this.byInput.delete(input, reader) === 0;
      if (isLast && !this.summaries?.count(input)) this.file('delete', input);
    }
  }

  touchedBy(change: Change): Iterable<string> {
    try {
      const topics = [...this.topicsOf(change)];
      const lists = new Set(topics.flatMap((topic) => this.listsByTopic.get(topic)));
      const prepare = (id: string): void => this.linkAll(this.summaries?.takeWith(ofPage(id)));
      return new Set([
        ...topics.flatMap((topic) => this.inputsWith(topic)),
        ...[...lists].flatMap((name) => this.lists.get(name)?.touchedBy(change, prepare) ?? []),
      ]);
    } catch {
      // The function of a list key has thrown, so nothing is known of any list.
      this.linkAll(this.summaries?.takeAll());
      return [...this.byInput.keys(), ...this.crowds.keys()];
    }
  }

  private linkAll(nodes: Iterable<readonly [name: string, inputs: readonly string[]]> = []): void {
    for (const [name, inputs] of nodes) for (const input of inputs) this.link(input, name);
  }

  private link(input: string, reader: string): void {
    const crowd = this.crowds.get(input);
    if (crowd) return void crowd.count++;
    const count = this.byInput.add(input, reader);
    if (count === 1) this.file('add', input);
    if (count <= thresholds.mostReaders + this.size / 100) return;
    this.byInput.clear(input);
    this.crowds.set(input, { count });
  }

  private topicsOf({ files, keys, differences, before, after }: Change): Set<string> {
    const topics = new Set([...keys].map(ofKey));
    const edited = new Set(differences.flatMap(({ isMove, after: spec }) => (isMove ? [] : spec?.id)));
    for (const path of files) topics.add(ofFile(path)).add(ANY_FILE);
    for (const path of files) if (!edited.has(path)) topics.add(ofName(path));
    for (const difference of differences) {
      for (const topic of topicsOfChange(difference, before, after, this.whereKeys)) topics.add(topic);
      if (reshapesTree(difference, [before.catalog, after.catalog])) topics.add(TREE);
    }
    return topics;
  }

  /** Files an input under its topics, or with the list that it is about. */
  private file(how: 'add' | 'delete', input: string): void {
    try {
      const picked = pickedBy(input);
      if (!picked) {
        for (const topic of topicsOf(input, this.settings, this.whereKeys)) this.inputs[how](topic, input);
        return;
      }
      const list = this.follow(picked.list, picked.ending);
      if (!picked.range) list.neighbours[how](picked.id, input);
      else if (how === 'add') list.slices.set(input, picked.range);
      else list.slices.delete(input);
    } catch {
      // What cannot be understood is never current, so its reader is suspect as it is.
    }
  }

  private follow(name: string, ending: string): FollowedList {
    const list = this.lists.get(name) ?? new FollowedList(name);
    if (list.endings.has(ending)) return list;
    this.lists.set(name, list);
    list.endings.add(ending);
    for (const topic of topicsOfQuery(parseSteps(`${name},["slice",0,0]${ending}`), this.settings, this.whereKeys))
      this.listsByTopic.add(topic, name);
    return list;
  }
}
