import { createRequire } from 'node:module';
import type Picomatch from 'picomatch';
import { SiteError } from '../errors.js';
import { extensionOf, isWithin, leavesRoot, resolveFrom } from '../paths.js';
import type { Pattern } from '../types.js';
import { describeValue } from '../values.js';

const GLOB = /[*?[{]|[!+@]\(|^!/;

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
  private readonly test: ((path: string) => boolean) | undefined;

  constructor(
    readonly pattern: Pattern,
    folder: string,
  ) {
    if (pattern instanceof RegExp) {
      const expression = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
      this.base = folder;
      this.test = (path) => expression.test(`/${path}`);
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
    if (first < 0) return;
    const glob = segments.slice(first).join('/') + (pattern.endsWith('/') ? '/**' : '');
    const matches = glob === '**' || glob === '**/*' ? () => true : compileGlob(glob);
    const start = this.base === '' ? 0 : this.base.length + 1;
    this.test = (path) => path.length > start && matches(path.slice(start));
  }

  get isGlob(): boolean {
    return this.name !== undefined && this.test !== undefined;
  }

  /** The one file or folder that it names, if it is no glob. */
  get exact(): string | undefined {
    return this.test === undefined || this.isLiteral ? this.name : undefined;
  }

  matchesPath(path: string): boolean {
    if (!isWithin(path, this.base)) return false;
    if (this.name !== undefined && isWithin(path, this.name)) return true;
    if (this.test === undefined || this.isLiteral) return false;
    if (this.test(path)) return true;
    const lower = withLowerExtension(path);
    return lower !== path && this.test(lower);
  }

  /** Folders, globs and RegExps match the source; an exact name may also be the output. */
  matches({ source, path, byOutputToo }: Subject): boolean {
    if (source === undefined) return this.matchesPath(path);
    return this.name === path || this.matchesPath(source) || (byOutputToo === true && this.matchesPath(path));
  }

  matchesEither({ source, path }: Subject): boolean {
    return this.matchesPath(path) || (source !== undefined && this.matchesPath(source));
  }

  /** Whether it names this very file. */
  names({ source, path }: Subject): boolean {
    return this.name !== undefined && (this.name === source || this.name === path);
  }

  /** Whether something in a folder could match. */
  mayReach(folder: string): boolean {
    return isWithin(folder, this.base) || isWithin(this.base, folder);
  }
}
