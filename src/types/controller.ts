import type { Action, Cause, Content, Helper, Reading } from './action.js';
import type { Collection } from './collection.js';
import type { Engine } from './engine.js';
import type { Data, Mode, Page, PageData, Params, Pattern, Settings, Site } from './page.js';
import type { Problem, RenderResult } from './render.js';
import type { Webhook } from './webhook.js';

/** Receives absolute URLs, up to 1,000 at a time. The signal aborts when the call has run out of time. */
export type Purge = (urls: string[], context: { readonly signal: AbortSignal }) => unknown;

/** Rules for a folder and those below it. A plugin is a controller too. */
export type Controller = (verbs: Verbs) => unknown;

/** Runs before a page renders. It may be async. */
export type Hook = (action: Action) => unknown;

/** Runs after a build or job. It may be async. */
export type AfterHook = (result: RenderResult & { errors: Problem[] }) => unknown;

/** A source file, as the functions given to `data`, `ignore` and `route` see it. Paths start at the root. */
export interface SourceFile {
  /** The id of a collection's entry. A file has none. */
  readonly id: string | undefined;
  /** The `locale` of a collection's entry, if it has one. Its source path then ends in that, as in `hello.fr.md`. */
  readonly locale?: string | undefined;
  /** The key of the collection in whose folder it lies, if it does. */
  readonly collection: string | undefined;
  /** The source path; for a generated page, the path that it was added with. */
  readonly source: string;
  /** The file's own front matter, or the data that a generated page was added with. */
  readonly frontMatter: Readonly<PageData>;
  /** The page's data so far: what earlier rules gave, under its front matter. */
  readonly data: Readonly<PageData>;
  /** Whether this is an HTML page, not a stylesheet or a copied file. */
  readonly isPage: boolean;
  /** Whether a generator added it. */
  readonly isGenerated: boolean;
  readonly settings: Site['settings'];
  /** The file's text after its front matter. */
  body(): string;
  /** The names of the files in a folder. */
  list(folder: string): readonly string[];
  /** The value of a JSON, YAML, TOML, CSV or TSV file. */
  load(path: string): unknown;
  /** Adds a warning, by default about this file. All files that get the same words are named in one. */
  warn(message: string, place?: Cause): void;
}

/** A page whose output path is being chosen. */
export interface RoutedPage extends SourceFile {
  /** The output path so far. */
  readonly path: string;
}

/**
 * When a rule runs among those of its verb, so that plugins work in any order: `early`, then those without a stage,
 * then `late`, then `last`. Within a stage, parents' rules come first, then the order written.
 */
export interface Staged {
  stage?: 'early' | 'late' | 'last';
}

/** A page that a generator adds. */
export interface AddedPage {
  /** The template that renders it, relative to the controller's folder. Its front matter gives defaults. */
  template?: string;
  /** Its final body, which no engine sees; or a function that returns it when the page renders. */
  content?: Content | ((action: Action) => Content | Promise<Content>);
  data?: PageData;
  /** A source path from the root. Patterns match the page as if it had that source, as well as by its output. */
  matchAs?: string;
  /** The page that has asked for it, as by an alias. If that is an entry's, and the path is taken, the entry is held. */
  for?: Page;
  /**
   * Says that the `content` function uses nothing of the generator's, only its action. The page then renders again when
   * its data or what it read changes, and not whenever the generator has run.
   */
  pure?: boolean;
}

/** What a generator receives. `Items` are those of its deepest parts. */
export interface GeneratorContext<Items extends readonly unknown[] = readonly unknown[]> extends Reading {
  /** The site so far, with the pages of earlier generators. */
  readonly site: Site;
  /** Adds a page. The path is relative to the controller's folder, or to the root with a leading `/`. */
  readonly add: (path: string, page: AddedPage) => void;
  /**
   * Has the generator called once more for each item, with that at the end of its `part`. Each such call runs again
   * only when what it read changes. Items are pages or plain data, and no two are alike. With `pure`, the code, `part`
   * and what a call reads through its context decide its pages, so that a new process may take those from a cache.
   */
  readonly each: (items: Iterable<unknown>, options?: { pure?: boolean }) => void;
  /** Reports an error that spares the generator's other pages. The output at `path` stays as it was. */
  readonly fail: (message: string, place?: Cause & { path?: string | undefined }) => void;
  /** The items of `each` that led to this call. The first call has none. */
  readonly part: Readonly<Partial<Items>>;
  /** With the option `moves`, in the first call: each path of the pages that have had more than one, by path. */
  readonly moves: readonly Move[];
}

/** An output path, and the id of the last page that was written there. */
export type Move = readonly [path: string, id: string];

/** Options of a generator. */
export interface GenerateOptions {
  /** As for other rules. `final` comes after them all, for pages that take only the paths which are left. */
  stage?: Staged['stage'] | 'final';
  /** A key of lists that gives a page an id, as text. The store then keeps each path that such a page is written to. */
  moves?: string | undefined;
}

/** A page, as the function of a `listKey` sees it. Its data has only the keys that were named. */
export interface KeyedPage extends Pick<Page, 'source' | 'path' | 'url' | 'data'> {
  readonly settings: Site['settings'];
}

/** Lists the params of a dynamic template's pages. */
export type Expander = (context: Reading & { readonly site: Site }) => readonly Params[] | Promise<readonly Params[]>;

/** A subcommand of `stasis`. */
export interface CommandDefinition {
  description?: string;
  /** As in `<title> [more...]`. */
  arguments?: string;
  /** Flags and what they mean, as in `{ '--tags <list>': 'tags, with commas between' }`. */
  options?: Record<string, string>;
  /** Does the work. A string that it returns is printed. */
  run(context: { args: string[]; options: Data; root: string; settings: Site['settings'] }): unknown;
}

/** The template that made a piece of output. */
export interface Part {
  readonly file: string;
  readonly role: 'page' | 'partial' | 'layout';
  /** The extension of what it made, such as `html`. */
  readonly output: string;
}

/** Changes text on its way to the output. */
export type Rewrite<Result = string> = (text: string, action: Action) => Result;

type WithPatterns<Rule> = [...patterns: Pattern[], rule: Rule];
type Later<T> = T | Promise<T>;

interface RewriteVerb<Rule> {
  (...args: WithPatterns<Rule>): void;
  (...args: [...WithPatterns<Rule>, options: Staged]): void;
}

/** The headers that a bucket serves a file with. */
export interface Headers {
  'cache-control'?: string;
  'content-type'?: string;
  'content-disposition'?: string;
  'content-encoding'?: string;
  'content-language'?: string;
  /** The website endpoint of S3 answers with a 301 to this address. */
  'x-amz-website-redirect-location'?: string;
}

/** Gives the headers of one output. */
export type HeadersOf = (page: Pick<KeyedPage, 'path' | 'data' | 'settings'>) => Headers | undefined;

/**
 * A `switch` gets a warning unless `readSwitch` can read it, and an `address` decides where a page is. An entry keeps both,
 * whatever its schema drops. A `reserved` key is a plugin's own mark, which no entry of the site can set.
 */
export type KeyKind = 'switch' | 'address' | 'reserved';

/** What a controller can say. Patterns are relative to its folder; a leading `/` means the root. */
export interface Verbs {
  /** Runs a hook before each matching page renders or file is copied. No pattern means all. */
  readonly before: (...args: WithPatterns<Hook>) => void;
  /** Runs once after a build or job, with its result, also when pages failed. */
  readonly after: (hook: AfterHook) => void;
  readonly layout: {
    /** The default layout of HTML pages in this folder and below. */
    (path: string | false): void;
    /** The layout of the matching pages. One set for an exact file wraps any template. */
    (pattern: Pattern, path: string | false): void;
  };
  /** Functions for templates and hooks in this folder and below. `this` is the action. Of one name, the last holds. */
  readonly helpers: (helpers: Record<string, Helper>, options?: Staged) => void;
  /** Leaves files out. They can still be rendered as partials. */
  readonly ignore: (
    ...patterns: (Pattern | ((file: Pick<SourceFile, 'source' | 'list' | 'collection'>) => boolean))[]
  ) => void;
  /** Publishes what the defaults leave out. */
  readonly keep: (...patterns: Pattern[]) => void;
  /** Files of a higher priority are written before those of a lower one start. Default 0. */
  readonly priority: (pattern: Pattern, priority: number) => void;
  /**
   * Lets costly outputs, such as a sitemap, wait. Watch mode and jobs that name keys leave them to one follow-up run,
   * which many saves share. Builds write them as usual.
   */
  readonly later: (...patterns: Pattern[]) => void;
  /** The headers of the matching outputs in a bucket. A later or deeper rule beats an earlier one. */
  readonly headers: (...args: WithPatterns<Headers | HeadersOf>) => void;
  readonly data: {
    /** Defaults for `page.data` in this folder and below. */
    (values: PageData): void;
    /** Defaults for the matching pages. Deeper beats shallower, and front matter beats all. */
    (pattern: Pattern, values: PageData | ((file: SourceFile) => PageData | undefined), options?: DataOptions): void;
  };
  /** Says what keys of `page.data` mean to a plugin, as in `keys({ noindex: 'switch' })`. */
  readonly keys: (...args: WithPatterns<Record<string, KeyKind>>) => void;
  /**
   * Chooses the output path, from the destination; `false` means listed but not written, and undefined leaves it.
   * Each rule sees the path that those before it chose. A `permalink` beats all but the rules of stage `last`, which
   * are also the only ones that see generated pages.
   */
  readonly route: (
    pattern: Pattern,
    choose: (page: RoutedPage) => string | false | undefined,
    options?: Staged,
  ) => void;
  /** Changes a template's source text before its engines. */
  readonly preprocess: RewriteVerb<Rewrite>;
  /** Changes a page's body after its engines and before its layouts, so that `page.content` has the change. */
  readonly transform: RewriteVerb<Rewrite<Later<string>>>;
  /** Changes rendered output after its layouts. A copied file is filtered only by a rule that has a pattern. */
  readonly filter: RewriteVerb<Rewrite<Later<string>>>;
  /** Changes the output of every template that takes part in a page: its own, its partials and its layouts. */
  readonly decorate: (change: (output: string, part: Part, action: Action) => string) => void;
  /** Adds an engine for an extension, or turns one off. */
  readonly engine: (extension: string, engine: Engine | false) => void;
  /** Sets an engine's options, for pages, layouts and partials alike. */
  readonly options: (extension: string, options: Data) => void;
  /** Makes a CMS's entries stand in a folder, as Markdown files would. A job then names one as `folder:id`. */
  readonly collection: <Fields extends object = Data, Checked = Fields>(
    folder: string,
    source: Collection<Fields, Checked>,
  ) => void;
  /** Adds pages. It may be async, and with `each` it works in parts. */
  readonly generate: <Items extends readonly unknown[] = readonly unknown[]>(
    generator: (context: GeneratorContext<Items>) => unknown,
    options?: GenerateOptions,
  ) => void;
  /**
   * Makes a function whose readers depend on its result, and not on all that it read. It takes the site, then any text,
   * numbers, booleans and pages, and must read all else from those.
   */
  readonly memo: <Args extends unknown[], Value>(
    name: string,
    compute: (site: Site, ...args: Args) => Value,
  ) => (site: Site, ...args: Args) => Value;
  /**
   * Makes a key for `where`, `sortBy` and `groupBy` that is worked out from a page alone. Call the result with
   * texts: `compute` gets those, and sees just the keys of `data` that they name.
   */
  readonly listKey: (
    name: string,
    compute: (page: KeyedPage, ...fields: string[]) => unknown,
  ) => (...fields: string[]) => string;
  /** Lists the pages of a dynamic template for a full build. */
  readonly expand: (template: string, list: Expander) => void;
  /** Adds a subcommand to the command line. */
  readonly command: (name: string, definition: CommandDefinition) => void;
  /** Tells a cache of each URL that was added, changed or removed, once its file is in place. A call that throws is made again. */
  readonly purge: (purge: Purge) => void;
  /** Turns a worker's requests for `/hooks/NAME` into jobs. Only the root's controller may call it. */
  readonly webhook: <Body = Data>(name: string, definition: Webhook<Body>) => void;
  /** Settings of the whole site. Only the root's controller may call it. */
  readonly settings: (settings: Settings) => void;
  /** Runs a plugin in this folder's scope. */
  readonly use: (plugin: Controller) => void;
  /** This controller's folder, from the root; empty for the root. */
  readonly folder: string;
  /** The site's root, as an absolute path. */
  readonly root: string;
  /** A controller that reads this has its pages rendered again when the mode changes. */
  readonly mode: Mode;
  /** Whether the mode is `watch`. With this in the place of `mode`, a worker keeps the pages of a build. */
  readonly isWatching: boolean;
}

/** Options of a `data` rule. */
export interface DataOptions extends Staged {
  /** These values beat front matter. */
  override?: boolean;
}
