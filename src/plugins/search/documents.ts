// The pages that can be found, as Pagefind reads them.
import type { HTMLFile } from 'pagefind';
import { escapeHtml, type Page, type Site } from '../../index.js';
import { isVariant, NOT_FOUND } from '../shared/alternates.js';
import { HTML } from '../shared/paths.js';

const PAGES_AT_ONCE = 16;

function isSearched(page: Page): boolean {
  if (!HTML.test(page.path) || page.url === '') return false;
  const { data } = page;
  // A blog's lists only repeat its posts.
  const isUsual = data.listed !== false && !data['listOf'] && !isVariant(page) && !NOT_FOUND.test(page.path);
  return (data['search'] ?? isUsual) !== false;
}

/** The finished pages of a folder, in the order of their URLs. */
export async function documentsIn(site: Site, folder: string): Promise<HTMLFile[]> {
  const pages = Array.from(site.files(folder || undefined)).filter(isSearched);
  pages.sort((a, b) => (a.url < b.url ? -1 : 1));
  const documents: HTMLFile[] = [];
  for (let start = 0; start < pages.length; start += PAGES_AT_ONCE) {
    documents.push(...(await Promise.all(pages.slice(start, start + PAGES_AT_ONCE).map(documentOf))).flat());
  }
  return documents;
}

async function documentOf(page: Page): Promise<HTMLFile[]> {
  let html: string;
  try {
    await page.load({ output: true });
    html = Buffer.from(page.output).toString();
  } catch {
    // The page reports its own error, and the others can still be found.
    return [];
  }
  // A page that its hook has skipped has no output.
  return html === '' ? [] : [{ url: page.url, content: await withTitle(html, page.data.title) }];
}

/** Pagefind reads only what is in an `<html>`, and would take the first `<h1>` as the title, often the site's name. */
async function withTitle(html: string, title: unknown): Promise<string> {
  const hasTitle = typeof title === 'number' || (typeof title === 'string' && title !== '');
  const meta = hasTitle ? `<meta data-pagefind-meta="title[content]" content="${escapeHtml(title)}">` : '';
  const { Parser } = await import('htmlparser2');
  let start: number | undefined;
  const parser = new Parser({
    onopentag(name): void {
      if (name === 'html') start = parser.endIndex + 1;
      parser.pause();
    },
  });
  parser.write(html);
  return start === undefined ? `<html>${meta}${html}</html>` : html.slice(0, start) + meta + html.slice(start);
}
