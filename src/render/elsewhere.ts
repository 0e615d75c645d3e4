// A page's body as other pages show it, with URLs and ids that work there.
import { idAt, idsOf, markIds } from '../markup/ids.js';
import { excerptOf, footnotesOf } from '../markup/outline.js';
import { rewriteUrls } from '../markup/urls.js';
import type { Spec } from '../site/spec.js';
import { urlOf } from '../site/naming.js';

// Stands in for the site's address. Its folder shows when a URL climbs out of the site.
const ROOT = 'https://site.invalid/root';
const FROM_ANYWHERE = /^(?:[a-z][a-z\d+.-]*:|[/\\])/i;
// Only a quick way past what has nothing to change; the rest is parsed.
const MAY_BE_RELATIVE = /(?:href|src|poster|action|data|cite)\s*=\s*(?!["']?(?:https?:|\/))|srcset|url\(/i;

/** A URL that is relative to a page, from the root. One that leaves a site under a path needs the full address. */
function rebased(url: string, page: Spec, address: string | undefined): string | undefined {
  const here = urlOf(page.path);
  const inside = URL.parse(url, ROOT + here)?.href;
  if (inside?.startsWith(`${ROOT}/`)) return inside.slice(ROOT.length);
  const outside = URL.parse(url, new URL((address ?? '').replace(/\/*$/, '') + here, ROOT).href);
  return outside?.origin === new URL(ROOT).origin ? outside.href.slice(outside.origin.length) : outside?.href;
}

/** A body, or a part of one. A link to an id that it does not hold leads to the page. */
export function movable(html: string, page: Spec, part: string, address: string | undefined): string {
  let ids: Set<string> | undefined;
  const change = (url: string, { tag }: { tag: string }): string | undefined => {
    if (FROM_ANYWHERE.test(url)) return undefined;
    const isLink = (tag === 'a' || tag === 'area') && !/^#(?:top)?$/i.test(url);
    if (url.startsWith('#') && (!isLink || idAt(url, (ids ??= idsOf(html))) !== undefined)) return undefined;
    return rebased(url, page, address);
  };
  // Of an unwritten page, the URLs that name the site's files have been followed. Others are for the page that shows it.
  const moved = page.isWritten && MAY_BE_RELATIVE.test(html) ? rewriteUrls(html, change) : html;
  return markIds(moved, `${page.id}\0${part}`);
}

/** An unwritten page has no URL for a footnote's link to lead to, so its excerpt brings the notes along. */
export function excerptWithNotes(body: string): string {
  const excerpt = excerptOf(body);
  if (!excerpt.includes('data-footnote-ref')) return excerpt;
  const notes = footnotesOf(body);
  const cited = new Set<string | undefined>();
  rewriteUrls(excerpt, (url) => void cited.add(idAt(url, notes)));
  const items = [...notes].filter(([id]) => cited.has(id)).map(([, item]) => `${item}\n`);
  if (items.length === 0 || excerpt.includes('data-footnotes')) return excerpt;
  return `${excerpt}\n<section class="footnotes" data-footnotes>\n<ol>\n${items.join('')}</ol>\n</section>`;
}
