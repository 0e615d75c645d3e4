import { createRequire } from 'node:module';
import type Picomatch from 'picomatch';
import { SiteError } from '../base/errors.js';
import { extensionOf, isWithin, leavesRoot, resolveFrom } from '../base/paths.js';
import type { Pattern } from '../types/index.js';
import { describeValue } from '../base/values.js';

const GLOB = /[*?[{]|[!+@]\(|^!/;
const NOT_ASCII = /[\u0080-\uffff]/;

/** A name in one Unicode form. macOS may store `é` as `e` and an accent, where a keyboard gives one character. */
export function composed(name: string): string {
  return NOT_ASCII.test(name) ? name.normalize() : name;
}

/** What patterns are matched against: a page, or a file that may become one. */
export interface Subject {
  readonly source: string | undefined;
  /** The output path. */
  readonly path: string;
  /** It shares its source with other pages, as a dynamic template's do, and so matches by its output as well. */
  readonly byOutputToo?: boolean;
}

function compileGlob(glob: string): (path: string) => boolean {
  const picomatch = createRequire(import.meta.url)('picomatch') as typeof Picomatch;
  return picomatch(glob, { dot: true });
}

function withLowerExtension(path: string): string {
  const extension = extensionOf(path);
  return path.endsWith(extension) ? path : path.slice(0, -extension.length) + extension;
}

/** A pattern, as written in a folder. */
export class Matcher {
  /** A string pattern, from the root. */
  readonly name: string | undefined;
  /** The file or folder in which all its matches lie. */
  readonly base: string;
  /** Set for a glob that is also the name of something that exists, such as `[id].html.eta`. */
  isLiteral = false;
  /** Most rules of plugins are for every file. */
  private readonly isForAll: boolean = false;
  private readonly test: ((path: string) => boolean) | undefined;
  /** Whether the Unicode form of a path can matter to it. Paths are then compared in the composed form. */
  private readonly composes: boolean;
  private readonly composedName: string | undefined;
  readonly composedBase: string;

  constructor(
    readonly pattern: Pattern,
    folder: string,
  ) {
    if (pattern instanceof RegExp) {
      const expression = new RegExp(composed(pattern.source), pattern.flags.replace(/[gy]/g, ''));
      // An escape may stand for a character of either form.
      const hasEscapes = /\\[uxp]/i.test(pattern.source);
      this.base = folder;
      this.composedBase = composed(folder);
      this.composes = hasEscapes || NOT_ASCII.test(folder + pattern.source);
      this.isForAll = folder === '' && pattern.source === '^';
      this.test = (path) => expression.test(`/${path}`) || (hasEscapes && expression.test(`/${path.normalize('NFD')}`));
      return;
    }
    if (typeof pattern !== 'string' || pattern === '') {
      throw new SiteError(`a pattern is a path, a glob or a RegExp, not ${describeValue(pattern)}`);
    }
    this.name = resolveFrom(folder, pattern);
    if (leavesRoot(this.name)) throw new SiteError(`the pattern "${pattern}" leaves the site's root`);
    const segments = pattern.replace(/\/+$/, '').split('/');
    const first = segments.findIndex((segment) => GLOB.test(segment));
    this.base = first < 0 ? this.name : resolveFrom(folder, [...segments.slice(0, first), '.'].join('/'));
    this.composedName = composed(this.name);
    this.composedBase = composed(this.base);
    this.composes = NOT_ASCII.test(this.name) || /[?[]/.test(pattern);
    if (first < 0) return;
    const glob = composed(segments.slice(first).join('/')) + (pattern.endsWith('/') ? '/**' : '');
    const matches = glob === '**' || glob === '**/*' ? () => true : compileGlob(glob);
    const start = this.base === '' ? 0 : this.composedBase.length + 1;
    this.test = (path) => path.length > start && matches(path.slice(start));
  }

  get isGlob(): boolean {
    return this.name !== undefined && this.test !== undefined;
  }

  /** The one file or folder that it names, if it is no glob. */
  get exact(): string | undefined {
    return this.test === undefined || this.isLiteral ? this.name : undefined;
  }

  matchesPath(given: string): boolean {
    const path = this.inForm(given);
    if (!isWithin(path, this.composedBase)) return false;
    if (this.composedName !== undefined && isWithin(path, this.composedName)) return true;
    if (this.test === undefined || this.isLiteral) return false;
    if (this.test(path)) return true;
    const lower = withLowerExtension(path);
    return lower !== path && this.test(lower);
  }

  /** Folders, globs and RegExps match the source; an exact name may also be the output. */
  matches({ source, path, byOutputToo }: Subject): boolean {
    if (this.isForAll) return true;
    if (source === undefined) return this.matchesPath(path);
    return this.isName(path) || this.matchesPath(source) || (byOutputToo === true && this.matchesPath(path));
  }

  matchesEither({ source, path }: Subject): boolean {
    return this.matchesPath(path) || (source !== undefined && this.matchesPath(source));
  }

  /** Whether it names this very file. */
  names({ source, path }: Subject): boolean {
    return this.isName(path) || (source !== undefined && this.isName(source));
  }

  /** Whether something in a folder could match. */
  mayReach(folder: string): boolean {
    const path = this.inForm(folder);
    return isWithin(path, this.composedBase) || isWithin(this.composedBase, path);
  }

  private isName(path: string): boolean {
    return this.composedName === this.inForm(path);
  }

  private inForm(path: string): string {
    return this.composes ? composed(path) : path;
  }
}
