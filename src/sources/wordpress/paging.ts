// WordPress pages only by position. A post that goes during a listing moves the later ones up, and one of them would
// be missed and so removed from the site. Each page must therefore reach back to an id that has been passed.
import { PER_PAGE, type Api, type Item } from './api.js';

const OVERLAP = 5;
const MAX_RETREATS = 5;

/** A list in order of id, in batches. Every item that is there throughout comes exactly once. */
export async function* pagesOf<T extends Item>(api: Api, route: string, fields: string): AsyncGenerator<T[]> {
  let offset = 0;
  let lastId = 0;
  let retreats = 0;
  let previous: string | undefined;
  for (;;) {
    const { items, total } = await api.page<T>(route, { orderby: 'id', order: 'asc', offset, _fields: fields });
    const ids = items.map(({ id }) => id);
    if (ids.some((id, index) => id <= (ids[index - 1] ?? 0))) throw api.unexpected(route, 'a list out of order');

    if (offset > 0 && (ids[0] ?? Infinity) > lastId) {
      if (previous !== undefined && ++retreats > MAX_RETREATS) throw api.unexpected(route, 'pages that do not join up');
      previous = undefined;
      offset = Math.max(0, offset - PER_PAGE);
      continue;
    }
    if (previous === ids.join()) throw api.unexpected(route, 'the same page twice');
    previous = ids.join();

    const fresh = items.filter(({ id }) => id > lastId);
    if (fresh.length > 0) {
      lastId = ids.at(-1) ?? lastId;
      retreats = 0;
      yield fresh;
    }
    // The total also counts posts that a plugin hides from the page.
    const reach = offset + (fresh.length > 0 ? items.length : PER_PAGE);
    if (total === undefined ? items.length < PER_PAGE : reach >= total) return;
    offset += Math.max(1, items.length - OVERLAP);
  }
}
