import { posix } from 'node:path';
import { rewriteCssUrls, SiteError } from '../../index.js';
import type { Action, Controller, Page } from '../../index.js';
import { pathFrom } from '../shared/paths.js';
import { isAbsolute, languageOf, urlOf } from './paths.js';

interface Piece {
  /** Where the file is, or would be, in the destination. Its relative URLs start there. */
  path: string;
  text: string;
}

// It describes one file, and would be wrong for the whole.
const SOURCE_MAP = /^[ \t]*(?:\/\/# sourceMappingURL=.*|\/\*# sourceMappingURL=.*\*\/)[ \t]*$/gm;
const LEADING_RULE =
  /(\s*(?:\/\*(?:[^*]|\*(?!\/))*\*\/\s*)*)(@(?:charset|import|layer)\b(?:"[^"]*"|'[^']*'|\([^)"']*\)|[^;{"'])*;)/iy;

/**
 * Joins stylesheets or scripts into the file `path`, in the order given. A source is a file, also an unpublished one,
 * or a folder or glob of published files. Paths are relative to the controller's folder.
 */
export function bundle(path: string, sources: readonly string[]): Controller {
  const language = typeof path === 'string' && languageOf(path);
  if (!language || !Array.isArray(sources) || sources.length === 0 || sources.some((s) => typeof s !== 'string')) {
    throw new SiteError(
      "bundle() takes a .css or .js path and its sources, as in bundle('all.css', ['a.css', 'b.scss'])",
    );
  }
  return ({ folder, generate }) => {
    const content = (action: Action): string => {
      const found = sources.flatMap((source) => piecesOf(pathFrom(folder, source), action));
      // A file named twice, such as by name and by a glob, keeps its first place.
      const pieces = [...new Map(found.map((piece) => [piece.path, piece])).values()];
      return language === 'css' ? joinStyles(pieces, action.page) : joinScripts(pieces);
    };
    generate(({ add }) => add(path, { content, data: { bundle: true } }), { stage: 'early' });
  };
}

function piecesOf(source: string, action: Action): Piece[] {
  const { site, page } = action;
  const language = languageOf(page.path);
  const named = site.page(source);
  if (named?.path === page.path) throw new SiteError(`bundle(): ${page.path} cannot hold itself`);
  const fits = named ? languageOf(named.path) === language : (languageOf(source) ?? language) === language;
  if (!fits) throw new SiteError(`bundle(): ${source} cannot go into ${page.path}`);
  const files = named
    ? [named]
    : site.files(source).filter((f) => languageOf(f.path) === language && !f.data['bundle']);
  if (files.length > 0) return files.map((file) => pieceOf(file.path, file.content));
  if (/[*?{]/.test(source) || !posix.extname(source)) {
    throw new SiteError(`bundle(): no published file matches "${source}"; name unpublished files one by one`);
  }
  return [pieceOf(source, languageOf(source) ? action.read(`/${source}`) : action.render(`/${source}`))];
}

function pieceOf(path: string, content: { toString(): string }): Piece {
  return { path, text: content.toString().replace(SOURCE_MAP, '').trim() };
}

function joinScripts(pieces: Piece[]): string {
  // The semicolon has its own line, since a file may end in a comment and the next may start with a bracket.
  return `${pieces.map(({ text }) => text).join('\n;\n')}\n`;
}

// Browsers ignore an @import that follows a rule, so those move to the top, with the @layer lists that order them.
function joinStyles(pieces: Piece[], target: Page): string {
  const head: string[] = [];
  const bodies = pieces.map(({ path, text }) => {
    let rest = rewriteCssUrls(text, (url) => rebase(url, path, target.path));
    for (let match; (match = new RegExp(LEADING_RULE).exec(rest));) {
      const [whole, comments = '', rule = ''] = match;
      if (!/^@charset/i.test(rule)) head.push(rule);
      rest = comments + rest.slice(whole.length);
    }
    return rest.trim();
  });
  const joined = [...head, ...bodies].filter(Boolean).join('\n');
  return `${/\P{ASCII}/u.test(joined) ? '@charset "UTF-8";\n' : ''}${joined}\n`;
}

function rebase(url: string, from: string, to: string): string | undefined {
  if (!url || isAbsolute(url) || /^[/#]/.test(url)) return undefined;
  const way = posix.relative(posix.dirname(urlOf(to)), posix.dirname(urlOf(from)));
  if (!way) return undefined;
  return url.replace(/^[^?#]*/, (address) => posix.join(way, address));
}
