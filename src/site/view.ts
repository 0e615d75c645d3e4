import { Matcher } from '../controllers/patterns.js';
import { SiteError } from '../errors.js';
import { remember } from '../maps.js';
import { resolveFrom } from '../paths.js';
import type { Mode, Page, PageList, Pattern, Site } from '../types.js';
import { describeValue } from '../values.js';
import type { Catalog } from './catalog.js';
import { compareEntries, type Entry } from './entry.js';
import { groupNameOf } from './keys.js';
import { firstOf, listOf } from './list.js';
import { pathsAt, pathsAtAnyUrl } from './locate.js';
import { Memos } from './memo.js';
import { PathIndex } from './path-index.js';
import { Query, type Step } from './query.js';
import { currentReads, inputOf, type Relation } from './reads.js';
import { Tree } from './tree.js';

/** The first step of a query. A RegExp stands as its source and flags. */
type Start =
  | [name: 'pages' | 'files', pattern?: string | [source: string, flags: string]]
  | [name: 'page' | 'locate' | 'url', text: string]
  | [name: Relation, id: string];

/** A site's pages as they stand at one moment of planning, and the answers to all questions about them. */
export class SiteView {
  readonly site: Site;
  readonly memos = new Memos();
  private readonly queries = new Map<string, Query>();
  private readonly indexes: { pages?: PathIndex<Entry>; files?: PathIndex<Entry> } = {};
  private sorted: Entry[] | undefined;
  private tree: Tree | undefined;

  constructor(
    readonly catalog: Catalog,
    readonly mode: Mode,
  ) {
    // A function may keep the site that a generator was given, and use it when a page renders.
    const latest = (): Site | undefined => {
      const site = currentReads()?.host.site;
      return site === this.site ? undefined : site;
    };
    const one = (name: 'page' | 'locate', text: unknown): Page | undefined => {
      if (typeof text !== 'string') throw new SiteError(`site.${name}() needs a path, not ${describeValue(text)}`);
      const site = latest();
      return site ? site[name](text) : firstOf(this.ask([name, text]));
    };
    const many = (name: 'pages' | 'files', pattern: Pattern | undefined): PageList => {
      const written = pattern instanceof RegExp ? ([pattern.source, pattern.flags] as [string, string]) : pattern;
      return (
        latest()?.[name](pattern) ??
        listOf(this.ask(written === undefined || written === '' ? [name] : [name, written]))
      );
    };
    this.site = Object.freeze({
      pages: (pattern?: Pattern) => many('pages', pattern),
      files: (pattern?: Pattern) => many('files', pattern),
      page: (path: string) => one('page', path),
      locate: (url: string) => one('locate', url),
      memo: <T>(key: unknown, compute: () => T): T =>
        latest() ? (latest()?.memo(key, compute) as T) : this.memos.get(key, compute),
      settings: catalog.sources.reader.settings,
      get mode() {
        currentReads()?.note(inputOf('mode', '', mode));
        return mode;
      },
    });
  }

  /** One input that stands for every page and its data. */
  get everything(): string {
    return this.query(['everything']).dataInput;
  }

  /** Answers the running code. */
  ask(start: Start): Query {
    const query = this.query(start);
    const reads = currentReads();
    if (reads) (reads.asked ??= new Set()).add(query);
    return query;
  }

  /** Runs a recorded query again. */
  replay(name: string): Query {
    const [start, ...steps] = JSON.parse(`[${name}]`) as [Start, ...Step[]];
    return steps.reduce((query, step) => query.derive(step), this.query(start));
  }

  private query(start: Start | ['everything']): Query {
    const name = JSON.stringify(start);
    const make = (): Query => new Query(this, name, this.answer(start));
    return ['everything', 'pages', 'files', 'children'].includes(start[0])
      ? remember(this.queries, name, make)
      : make();
  }

  private answer(start: Start | ['everything']): readonly Entry[] {
    const { catalog } = this;
    const first = (entries: (Entry | undefined)[]): Entry[] =>
      entries.filter((entry) => entry !== undefined).slice(0, 1);
    switch (start[0]) {
      case 'everything':
        return (this.sorted ??= [...catalog.byId.values()].sort(compareEntries));
      case 'pages':
      case 'files':
        return this.matching(start[0], start[1]);
      case 'page':
        return first(
          [catalog.find(resolveFrom('', start[1])), catalog.at(resolveFrom('', `${start[1]}/index.html`))].slice(
            0,
            start[1].endsWith('/') ? 2 : 1,
          ),
        );
      case 'locate':
        return first(pathsAtAnyUrl(start[1], this.site.settings).map((path) => catalog.at(path)));
      case 'url':
        return first(pathsAt(start[1]).map((path) => catalog.at(path)));
      default: {
        const entry = catalog.named(start[1]);
        return entry ? this.relatives(start[0], entry) : [];
      }
    }
  }

  private matching(name: 'pages' | 'files', pattern: string | [string, string] | undefined): readonly Entry[] {
    if (pattern === undefined) {
      // Whether a hook makes a page is not known until it runs, so no list has it.
      const known = this.query(['everything']).entries.filter(({ origin }) => origin.kind !== 'hook');
      return known.filter((entry) =>
        name === 'files' ? entry.isWritten : entry.isPage && entry.data.listed !== false,
      );
    }
    const matcher = new Matcher(Array.isArray(pattern) ? new RegExp(...pattern) : pattern, '');
    const index = (this.indexes[name] ??= new PathIndex(this.query([name]).entries, (entry) => entry));
    return index
      .near(matcher)
      .filter((entry) => (name === 'files' ? matcher.matchesEither(entry) : matcher.matches(entry)));
  }

  private relatives(relation: Relation, entry: Entry): readonly Entry[] {
    if (relation === 'alternatives') {
      const group = groupNameOf(entry.data.alternativeOf);
      const versions = group === null ? [] : (this.query(['files']).groups('alternativeOf').get(group) ?? []);
      return versions.filter(({ id }) => id !== entry.id);
    }
    const tree = (this.tree ??= new Tree(this.query(['pages']).entries));
    if (relation !== 'parent') return tree[`${relation}Of`](entry);
    const parent = tree.parentOf(entry);
    return parent ? [parent] : [];
  }
}
