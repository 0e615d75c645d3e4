import { addToGroup, remember } from '../../base/maps.js';
import { resolveFrom } from '../../base/paths.js';
import { thresholds } from '../../base/thresholds.js';
import { Matcher } from '../../controllers/patterns.js';
import { localeOf } from '../../entries/ids.js';
import { inputOf } from '../../graph/inputs.js';
import { readSwitch } from '../../keys/switches.js';
import type { Mode, Page, PageList, Settings, Site } from '../../types/index.js';
import type { Catalog } from '../catalog.js';
import { type Difference, fieldsInputOf } from '../reads/fields.js';
import { Memos } from '../reads/memo.js';
import { currentReads, type Relation, type View, untracked } from '../reads/reads.js';
import { compareSpecs, entryKeyOf, type Spec, specialKey } from '../spec.js';
import { groupNameOf } from './keys.js';
import { firstOf, given, listOf } from './list.js';
import { pathsAt, pathsAtAnyUrl } from './locate.js';
import { latestOf, pageOf, wasEdited } from './page.js';
import { PathIndex } from './path-index.js';
import { Query, type QueryView } from './query.js';
import { siteOf } from './site.js';
import { type Criteria, parseSteps, type Start, type Step, type Steps, TREE_FIELDS } from './steps.js';
import { inMenuOrder, parentOf, reshapesTree } from './tree.js';

/** Whether a hook makes a page is not known until it runs, so no list has it. */
function isIn(list: 'pages' | 'files', { origin, isWritten, isPage, data }: Spec): boolean {
  return origin.kind !== 'hook' && (list === 'files' ? isWritten : isPage && readSwitch(data.listed) !== false);
}

/** One of an entry's pages: that in a language, or else the default one. Where none is set, any will do. */
function inLanguage(specs: readonly Spec[], locale: string | undefined): Spec | undefined {
  const speaks = ({ data }: Spec, wanted: unknown): boolean => specialKey(data, 'locale') === wanted;
  const isDefault = (spec: Spec): boolean => {
    const usual = localeOf(entryKeyOf(spec) ?? '') && specialKey(spec.data, 'defaultLocale');
    return usual === undefined || speaks(spec, usual);
  };
  return specs.find((spec) => speaks(spec, locale)) ?? specs.find(isDefault);
}

export function matcherOf(pattern: string | [string, string]): Matcher {
  return new Matcher(Array.isArray(pattern) ? new RegExp(...pattern) : pattern, '');
}

/** The paths at which a look-up may find its page, the likeliest first. */
export function pathsSought(kind: 'page' | 'locate' | 'url', text: string, settings: Settings): string[] {
  if (kind !== 'page') return kind === 'url' ? pathsAt(text) : pathsAtAnyUrl(text, settings);
  return [resolveFrom('', text), ...(text.endsWith('/') ? [resolveFrom('', `${text}/index.html`)] : [])];
}

/** The pages of a catalog up to one stage, and the answers to all questions about them. */
export class SiteView implements View, QueryView {
  readonly site: Site;
  private readonly queries = new Map<string, Query>();
  /** The lists of the stage before, which nobody has asked for here. They are not worth copying for a save. */
  private readonly inherited = new Map<string, Query>();
  private readonly indexes: { pages?: PathIndex<Spec>; files?: PathIndex<Spec> } = {};
  private readonly namesInputs = new Map<string, string>();
  /** Every page may look up the same stylesheet. These are not amended. */
  private readonly lookups = new Map<string, Query>();
  private families: Map<string, Spec[]> | undefined;

  constructor(
    readonly catalog: Catalog,
    readonly mode: Mode,
    private readonly stage: number,
    readonly memos = new Memos(),
  ) {
    this.site = siteOf(this, catalog.sources.reader.settings);
  }

  /** The view of a catalog that differs from this one's by some pages. Long lists are amended, not made again. */
  after(catalog: Catalog, stage: number, differences: readonly Difference[]): SiteView {
    const view = this.successor(catalog, stage, differences, this.memos.next());
    this.amend(this.queries, view, view.queries, differences);
    if (!differences.some(({ isMove }) => isMove)) this.amend(this.inherited, view, view.inherited, differences);
    return view;
  }

  /** The view of the next stage, which adds a few pages to the same catalog. */
  next(stage: number, differences: readonly Difference[]): SiteView {
    const view = this.successor(this.catalog, stage, differences, new Memos());
    const lists = [...this.inherited, ...this.queries].map(([name, query]) => [name, query.bare()] as const);
    this.amend(lists, view, view.inherited, differences);
    return view;
  }

  listNamed(name: string, make: () => Query, isDear: (query: Query) => boolean): Query {
    const take = (): Query => {
      const query = this.inherited.get(name) ?? make();
      return (this.inherited.delete(name), query);
    };
    return remember(this.queries, name, take, isDear);
  }

  get everything(): Query {
    return this.query(['everything']);
  }

  current(spec: Spec): Spec {
    return this.catalog.get(spec.id) ?? spec;
  }

  /** Answers the running code. */
  ask(start: Start): Query {
    const query = this.query(start);
    const reads = currentReads();
    if (reads) (reads.asked ??= new Set()).add(query);
    return query;
  }

  related(relation: Relation, spec: Spec): PageList {
    const others = (query: Query | undefined): PageList =>
      given(query?.derive(['without', spec.id]) ?? new Query(undefined, undefined, []));
    if (relation === 'siblings') {
      const parent = firstOf(this.ask(['parent', spec.id]));
      return others(parent && this.ask(['children', latestOf(parent).id]));
    }
    if (relation !== 'alternatives') return listOf(this.ask([relation, spec.id]));
    const group = groupNameOf(pageOf(spec).data.alternativeOf);
    return others(group === null ? undefined : this.ask(['files']).derive(['where', 'alternativeOf', group]));
  }

  hasCollection(key: string): boolean {
    return this.catalog.sources.collections.some((each) => each.key === key);
  }

  namesInput(folder: string, names: readonly string[]): string {
    return remember(this.namesInputs, `${folder}\n${names.join('\n')}`, () =>
      inputOf('names', JSON.stringify([folder, ...names]), this.catalog.sources.describer.filesBehind(folder, names)),
    );
  }

  replay(name: string, steps?: Steps): Query {
    const sliced = this.sliceNamed(name);
    if (sliced) return sliced;
    const [start, ...others] = steps ?? parseSteps(name);
    let query = this.query(start as Start);
    for (const step of others) {
      if (step[0] === 'values' || step[0] === 'length') break;
      query = query.derive(step, step[0] === 'beside' ? this.catalog.get(step[1]) : undefined);
    }
    return query;
  }

  /** The input that a render would now record under a name. */
  inputNamed(name: string): string {
    const sliced = this.sliceNamed(name);
    if (sliced) return sliced.input;
    const steps = parseSteps(name);
    const [start, last] = [steps[0], steps.at(-1)];
    if (start[0] === 'fields') return fieldsInputOf(start[1], this.catalog.named(start[1]), start[2]);
    const query = this.replay(name, steps);
    return last?.[0] === 'values'
      ? query.fieldInput(last[1])
      : last?.[0] === 'length'
        ? query.lengthInput
        : query.input;
  }

  parentOf(spec: Spec): Spec | undefined {
    return parentOf(spec, (path) => {
      const index = this.catalog.at(path);
      return index && index.stage <= this.stage && isIn('pages', index) ? index : undefined;
    });
  }

  /** A short cut for slices of a list that is at hand, as each stable page has one. */
  private sliceNamed(name: string): Query | undefined {
    const cut = name.lastIndexOf(',["slice",');
    if (cut < 0 || name.indexOf(']', cut) !== name.length - 1) return undefined;
    const start = name.slice(0, cut);
    const whole = start.includes(',["slice",') ? this.sliceNamed(start) : this.queries.get(start);
    return whole?.derive(JSON.parse(name.slice(cut + 1)) as Step);
  }

  private successor(catalog: Catalog, stage: number, differences: readonly Difference[], memos: Memos): SiteView {
    const view = new SiteView(catalog, this.mode, stage, memos);
    const isTreeSame = !differences.some(({ isMove, fields }) => isMove || fields.includes('locale'));
    if (isTreeSame) view.families = this.families;
    return view;
  }

  private amend(
    queries: Iterable<readonly [string, Query]>,
    view: SiteView,
    into: Map<string, Query>,
    differences: readonly Difference[],
  ): void {
    const isReshaped = differences.some((each) => reshapesTree(each, [this.catalog, view.catalog]));
    for (const [name, query] of queries) {
      const isWorthIt = query.isWorthAmending || !name.includes('],[');
      try {
        const amended =
          isWorthIt && !(isReshaped && name.startsWith('["children"')) && query.amended(view, differences);
        if (amended) into.set(name, amended);
      } catch {
        // The function of a list key has thrown, which it will do again for whoever asks.
      }
    }
  }

  private query(start: Start): Query {
    const name = JSON.stringify(start);
    const make = (): Query => {
      const criteria = criteriaOf(start);
      return new Query(this, name, untracked(() => this.answer(start, criteria)).map(pageOf), criteria);
    };
    const isList = ['everything', 'pages', 'files', 'children'].includes(start[0]);
    if (isList) return this.listNamed(name, make, ({ length }) => length >= thresholds.shortList);
    return start[0] === 'page' ? remember(this.lookups, name, make) : make();
  }

  private everySpec(pages: readonly Page[]): Spec[] {
    return pages.map((page) => (wasEdited(page) ? this.current(latestOf(page)) : latestOf(page)));
  }

  private answer(start: Start, criteria: Criteria | undefined): readonly Spec[] {
    const { catalog, stage } = this;
    const holds = (spec: Spec): boolean => criteria?.holds(spec, this) === true;
    switch (start[0]) {
      case 'everything':
      case 'pages':
      case 'files': {
        const [list, pattern] = start;
        if (list === 'everything' || pattern === undefined)
          return catalog
            .all()
            .filter((spec) => spec.stage <= stage && holds(spec))
            .sort(compareSpecs);
        const index = (this.indexes[list] ??= new PathIndex(this.everySpec(this.query([list]).pages), (spec) => spec));
        return index.near(matcherOf(pattern)).filter(holds);
      }
      case 'page':
      case 'locate':
      case 'url':
        return pathsSought(start[0], start[1], this.site.settings)
          .flatMap(
            (path, place) =>
              (start[0] === 'page' && place === 0 ? catalog.find(path, stage) : catalog.atTyped(path)) ?? [],
          )
          .filter((spec) => spec.stage <= stage)
          .slice(0, 1);
      case 'entry':
        return [inLanguage(catalog.languagesOf(start[1]), start[2]) ?? []].flat();
      case 'children':
        return (this.familyOf(start[1]) ?? []).map((spec) => this.current(spec)).sort(inMenuOrder);
      case 'parent':
      case 'breadcrumbs': {
        const line: Spec[] = [];
        for (let spec = catalog.named(start[1]); spec; spec = this.parentOf(spec)) line.unshift(spec);
        return start[0] === 'parent' ? line.slice(-2, -1) : line;
      }
    }
  }

  private familyOf(id: string): Spec[] | undefined {
    if (!this.families) {
      this.families = new Map();
      for (const spec of this.everySpec(this.query(['pages']).pages)) {
        const parent = spec.isWritten ? this.parentOf(spec) : undefined;
        if (parent) addToGroup(this.families, parent.id, spec);
      }
    }
    return this.families.get(id);
  }
}

function criteriaOf(start: Start): Criteria | undefined {
  const inPathOrder = (holds: Criteria['holds']): Criteria => ({ fields: [], holds, compare: compareSpecs });
  if (start[0] === 'everything') return inPathOrder(() => true);
  if (start[0] === 'children') {
    const holds: Criteria['holds'] = (spec, view) =>
      spec.isWritten && isIn('pages', spec) && (view as SiteView).parentOf(spec)?.id === start[1];
    return { fields: TREE_FIELDS, holds, compare: inMenuOrder };
  }
  if (start[0] !== 'pages' && start[0] !== 'files') return undefined;
  const [list, pattern] = start;
  const matcher = pattern === undefined ? undefined : matcherOf(pattern);
  const matches = (spec: Spec): boolean => matcher?.[list === 'files' ? 'matchesEither' : 'matches'](spec) ?? true;
  return inPathOrder((spec) => isIn(list, spec) && matches(spec));
}
