import type { Action, CommandDefinition, Data, EngineDefinition, Expander, GeneratorContext } from '../types/index.js';
import type {
  AfterHook,
  Headers,
  HeadersOf,
  Helper,
  Hook,
  PageData,
  Part,
  Rewrite,
  RoutedPage,
  Settings,
  Site,
} from '../types/index.js';
import type { Collection, KeyKind, Purge, SourceFile, Webhook } from '../types/index.js';
import type { Matcher, Subject } from './patterns.js';

/** The place of each stage in the order. A rule without one has 0. */
export const STAGES = { early: -1, late: 1, last: 2 };
/** The stage `final`, which only generators have. */
export const FINAL = 3;

/** One call of a verb. */
export interface Rule<T> {
  readonly value: T;
  /** None means all pages in the controller's scope. */
  readonly matchers: readonly Matcher[];
  /** The controller's file and folder. */
  readonly file: string;
  readonly folder: string;
  readonly stage: number;
}

export interface DataRule {
  readonly values: PageData | ((file: SourceFile) => PageData | undefined);
  /** The fingerprint of values that are not a function. */
  readonly hash: string;
  readonly override: boolean;
}

type HeadersRule = Headers | HeadersOf;

/** What adds pages: a generator, or the `expand` list of a dynamic template. */
export type Maker =
  | { readonly id: string; readonly generate: (context: GeneratorContext) => unknown; readonly moves?: string }
  | { readonly id: string; readonly template: string; readonly expand: Expander };

/** What the rules of each verb hold. */
interface Values {
  before: Hook;
  after: AfterHook;
  purge: Purge;
  layout: string | false;
  helpers: Record<string, Helper>;
  ignore: ((file: Pick<SourceFile, 'source' | 'list' | 'collection'>) => boolean) | undefined;
  keep: undefined;
  priority: number;
  later: undefined;
  headers: HeadersRule;
  data: DataRule;
  keys: [key: string, kind: KeyKind];
  route: (page: RoutedPage) => string | false | undefined;
  preprocess: Rewrite<unknown>;
  transform: Rewrite<unknown>;
  filter: Rewrite<unknown>;
  decorate: (output: string, part: Part, action: Action) => unknown;
  engine: [extension: string, engine: EngineDefinition | false];
  options: [extension: string, options: Data];
  collection: [key: string, source: Collection];
  generate: Maker;
  /** What `memo` and `listKey` were given. */
  named: { readonly id: string; readonly compute: (...args: unknown[]) => unknown };
  command: [name: string, definition: CommandDefinition];
}

export type Verb = keyof Values;
export type RuleValue<V extends Verb> = Values[V];
export type RuleOf<V extends Verb> = Rule<Values[V]>;

/** All that one controller said, with the plugins that it used. */
export interface RuleSet {
  readonly file: string;
  readonly folder: string;
  readonly rules: { [V in Verb]?: RuleOf<V>[] };
  readonly matchers: Matcher[];
  readonly settings: Settings;
  /** They are no part of the signature: a build without their secrets makes the same pages. */
  webhooks?: Map<string, Webhook<unknown>>;
  /** Changes with its code, and with what it said, which may come from the environment. */
  signature: string;
}

/** The rules of one verb from several controllers, by stage, and otherwise in the order given. */
export function rulesOf<V extends Verb>(sets: readonly RuleSet[], verb: V): RuleOf<V>[] {
  return sets.flatMap((set): RuleOf<V>[] => set.rules[verb] ?? []).sort((a, b) => a.stage - b.stage);
}

/** Whether a generator has asked for the pages' moves. */
export function keepsMoves(sets: readonly RuleSet[]): boolean {
  return sets.some(({ rules }) => rules.generate?.some(({ value }) => 'moves' in value));
}

export function applies({ matchers }: Rule<unknown>, subject: Subject): boolean {
  for (const matcher of matchers) if (matcher.matches(subject)) return true;
  return matchers.length === 0;
}

/** Whether a `later` rule lets a page wait for a follow-up run. Its patterns match the source or the output. */
export function isLater(
  page: Subject & { scope: { near(verb: 'later', page: Subject): readonly Rule<unknown>[] } },
): boolean {
  return page.scope.near('later', page).some(({ matchers }) => matchers.some((each) => each.matchesEither(page)));
}

interface HeadersScope {
  near(verb: 'headers', page: Subject): readonly Rule<HeadersRule>[];
  readonly site: { readonly settings: Site['settings'] };
}

/** What the `headers` rules say of a page. Their patterns match the source or the output. */
export function headersOf(page: Subject & { scope: HeadersScope; data: Readonly<PageData> }): Headers | undefined {
  const { scope, path, data } = page;
  let headers: Headers | undefined;
  for (const { matchers, value } of scope.near('headers', page)) {
    if (matchers.length > 0 && !matchers.some((each) => each.matchesEither(page))) continue;
    const given = typeof value === 'function' ? value({ path, data, settings: scope.site.settings }) : value;
    if (given) headers = { ...headers, ...given };
  }
  return headers;
}

/** Whether a rule names this very file. */
export function names({ matchers }: Rule<unknown>, subject: Subject): boolean {
  return matchers.some((matcher) => matcher.names(subject));
}

/** A rule as people can find it, for `--profile`. */
export function labelOf({ file, matchers }: Rule<unknown>): string {
  return matchers.length === 0 ? file : `${file} (${matchers.map(({ pattern }) => String(pattern)).join(', ')})`;
}
