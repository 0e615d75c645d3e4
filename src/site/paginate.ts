import { SiteError } from '../errors.js';
import { toOutputPath } from '../output/destination.js';
import type { Pagination } from '../types.js';
import { describeValue } from '../values.js';
import { urlOf } from './naming.js';

/** What `paginate` takes. */
export interface PaginateOptions {
  /** Default 10. */
  perPage?: number;
  /**
   * The first page's output path from the root, such as `blog/`; later ones go to `blog/page/2/`. Or a path with
   * `:page` in it, or a function of the page's number.
   */
  path: string | ((page: number) => string);
}

function pathOf(path: PaginateOptions['path'], page: number): string {
  if (typeof path === 'function') return toOutputPath(path(page));
  if (path.includes(':page')) return toOutputPath(path.replaceAll(':page', String(page)));
  const first = toOutputPath(/\.\w+$/.test(path) ? path : `${path}/`);
  if (page === 1) return first;
  const [, folder, extension] = /^(.*?)(?:(?:^|\/)index)?(\.\w+)$/.exec(first) ?? [];
  return toOutputPath(`${folder}/page/${page}/index${extension}`);
}

/** Splits a list into pages, each with a `path` for `add` and its `pagination`. An empty list has one page. */
export function paginate<T>(
  list: readonly T[],
  { perPage = 10, path }: PaginateOptions,
): { path: string; pagination: Pagination<T> }[] {
  if (!Number.isInteger(perPage) || perPage < 1) {
    throw new SiteError(`paginate() needs a perPage of 1 or more, not ${describeValue(perPage)}`);
  }
  if (typeof path !== 'string' && typeof path !== 'function') {
    throw new SiteError(`paginate() needs the first page's path, as in { path: 'blog/' }, not ${describeValue(path)}`);
  }
  const itemCount = list.length;
  const pageCount = Math.max(1, Math.ceil(itemCount / perPage));
  const paths = Array.from({ length: pageCount }, (_, index) => pathOf(path, index + 1));
  const urls = paths.map(urlOf);
  return paths.map((each, index) => ({
    path: `/${each}`,
    pagination: {
      items: list.slice(index * perPage, (index + 1) * perPage),
      page: index + 1,
      pageCount,
      itemCount,
      previous: index > 0 ? index : undefined,
      next: index + 1 < pageCount ? index + 2 : undefined,
      url: urlOf(each),
      firstUrl: urls[0] ?? '',
      lastUrl: urls.at(-1) ?? '',
      previousUrl: urls[index - 1],
      nextUrl: urls[index + 1],
    },
  }));
}
