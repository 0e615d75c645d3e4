import { posix } from 'node:path';
import { SiteError, type Page, type PageList, type Site } from '../../index.js';

/** As a rule's pattern: every file in the controller's folder. */
export const EVERYTHING = /^/;
export const MARKDOWN = /\.(?:md|markdown|mkd)(?:\.[a-z]+)?$/i;
export const HTML = /\.html?$/i;
const MAY_NEED_RESOLVING = /^[./]|\/[./]/;

/** A path as written in a folder, from the root. A leading slash means the root. */
export function pathFrom(folder: string, path: string): string {
  if (path !== '' && !MAY_NEED_RESOLVING.test(path) && folder === '') return path;
  return posix.join('/', path.startsWith('/') ? '' : folder, path).slice(1);
}

/** Like `pathFrom`, but a path that has no HTML extension means that folder's index. */
export function pagePathFrom(folder: string, path: string): string {
  return pathFrom(folder, HTML.test(path) ? path : `${path}${path === '' || path.endsWith('/') ? '' : '/'}index.html`);
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

/** The part of a path that lies below a folder, or undefined when it is elsewhere. */
export function below(folder: string, path: string): string | undefined {
  if (folder === '') return path;
  return path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : undefined;
}

/** A page's file name without its extensions: `about` for `about.md`, `about.html.eta` and `about.md.eta`. */
export function stemOf(source: string): string {
  return source.slice(source.lastIndexOf('/') + 1).replace(/(?:\.(?:html?|md|markdown|mkd))*\.[^.]+$/i, '');
}

/** Whether a source is a dynamic template, such as `products/[id].html.eta`. */
export function isDynamic(source: string): boolean {
  // People write brackets in the names of their texts: `notes [old].md` is one page.
  return (/\.(?:md|markdown|mkd)$/i.test(source) ? /(?:^|\/)\[[a-z_]\w*\][./]/i : /\[[a-z_]\w*\]/i).test(source);
}

/** A path from the root as a pattern of a folder's controller. A rule that has it warns of a misspelt name. */
export function patternIn(folder: string, path: string): string {
  return below(folder, path) ?? `/${path}`;
}

export function pagesIn(site: Site, folder: string): PageList {
  return site.pages(folder === '' ? undefined : folder);
}

/** The page that is written at this path. `site.page` also finds one whose source has that name. */
export function writtenAt(site: Site, path: string): Page | undefined {
  const page = site.page(path);
  return page?.path === path && page.url !== '' ? page : undefined;
}

/** The root-relative URL of an output path. */
export function urlOf(path: string): string {
  return `/${path.split('/').map(encodeURIComponent).join('/')}`.replace(/\/index\.html$/, '/');
}

export function decoded(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

let last: { url: string; address?: string | undefined } = { url: '' };

/** The site's address without a final slash, if its settings name a host. */
export function addressOf({ settings: { url = '' } }: Site): string | undefined {
  if (url !== last.url)
    last = { url, address: /^https?:\/\/[^/]/i.test(url) ? new URL(url).href.replace(/\/+$/, '') : undefined };
  return last.address;
}

export function requireAddress(site: Site, what: string): string {
  const address = addressOf(site);
  if (address !== undefined) return address;
  throw new SiteError(`${what} needs the site's address: add settings({ url: 'https://example.com' }) at the root`);
}
