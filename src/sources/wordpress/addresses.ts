// The many spellings of an address in WordPress, each brought to one key.
import { decoded } from '../../plugins/shared/paths.js';

/** The host and path, whatever the scheme, `www.`, encoding, letter case or final slash. */
export function placeKey({ host, pathname }: URL): string {
  const path = decoded(pathname).replace(/\/index\.php(?=\/|$)/, '');
  return (host.replace(/^www\./, '') + path.replace(/\/$/, '')).normalize().toLowerCase();
}

/** The query counts, since a plain permalink has nothing else. */
export function addressKey(url: URL): string {
  const id = url.searchParams.get('p') ?? url.searchParams.get('page_id');
  return id === null ? placeKey(url) + decoded(url.search).toLowerCase() : idKey(url.href, id);
}

/** Every post also answers at `?p=` and its id, which is unique among all types. */
export function idKey(home: string, id: string | number): string {
  return `${placeKey(new URL(home))}?p=${id}`;
}
