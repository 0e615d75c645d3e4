import { SiteError } from '../errors.js';
import { toOutputPath } from '../output/destination.js';
import type { Pagination, StablePagination } from '../types.js';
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
  /**
   * For a list that has its newest items first. Pages are numbered from the oldest, so that a new item changes the
   * front page and at most two others. The front page is at `path`; for `:page` or a function, its number is 0.
   */
  stable?: boolean;
}

/** Gives each page's output path. `front` is the number of the page that is at `path` itself. */
function pathsFor(path: PaginateOptions['path'], front: number): (page: number) => string {
  if (typeof path === 'function') return (page) => toOutputPath(path(page));
  if (path.includes(':page')) return (page) => toOutputPath(path.replaceAll(':page', String(page)));
  const first = toOutputPath(/\.\w+$/.test(path) ? path : `${path}/`);
  const [, folder, extension] = /^(.*?)(?:(?:^|\/)index)?(\.\w+)$/.exec(first) ?? [];
  return (page) => (page === front ? first : toOutputPath(`${folder}/page/${page}/index${extension}`));
}

function check({ perPage = 10, path, stable = false }: PaginateOptions): Required<PaginateOptions> {
  if (!Number.isInteger(perPage) || perPage < 1) {
    throw new SiteError(`paginate() needs a perPage of 1 or more, not ${describeValue(perPage)}`);
  }
  if (typeof path !== 'string' && typeof path !== 'function') {
    throw new SiteError(`paginate() needs the first page's path, as in { path: 'blog/' }, not ${describeValue(path)}`);
  }
  if (typeof stable !== 'boolean') {
    throw new SiteError(`paginate() needs stable to be true or false, not ${describeValue(stable)}`);
  }
  return { perPage, path, stable };
}

/** Splits a list into pages, each with a `path` for `add` and its `pagination`. An empty list has one page. */
export function paginate<T>(
  list: readonly T[],
  options: PaginateOptions & { stable?: false },
): { path: string; pagination: Pagination<T> }[];
export function paginate<T>(
  list: readonly T[],
  options: PaginateOptions,
): { path: string; pagination: StablePagination<T> }[];
export function paginate<T>(
  list: readonly T[],
  options: PaginateOptions,
): { path: string; pagination: StablePagination<T> }[] {
  const { perPage, path, stable } = check(options);
  const itemCount = list.length;
  const pageCount = Math.max(1, Math.ceil(itemCount / perPage));
  // The page that is not full is the last, or with `stable` the first.
  const lacking = stable ? pageCount * perPage - itemCount : 0;
  const numberAt = (index: number): number => (stable ? pageCount - index : index + 1);
  const pathOf = pathsFor(path, stable ? 0 : 1);
  const paths = Array.from({ length: pageCount }, (_, index) => pathOf(stable && index === 0 ? 0 : numberAt(index)));
  const urls = paths.map(urlOf);
  return paths.map((each, index) => ({
    path: `/${each}`,
    pagination: {
      items: list.slice(Math.max(0, index * perPage - lacking), (index + 1) * perPage - lacking),
      page: numberAt(index),
      pageCount: stable && index > 0 ? undefined : pageCount,
      itemCount: stable && index > 0 ? undefined : itemCount,
      previous: index > 0 ? numberAt(index - 1) : undefined,
      next: index + 1 < pageCount ? numberAt(index + 1) : undefined,
      url: urls[index] ?? '',
      firstUrl: urls[0] ?? '',
      lastUrl: urls.at(-1) ?? '',
      previousUrl: urls[index - 1],
      nextUrl: urls[index + 1],
    },
  }));
}
