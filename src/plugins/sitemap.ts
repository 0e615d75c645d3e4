import { posix } from 'node:path';
import type { Controller, GeneratorContext, Page } from '../index.js';
import { alternatesOf, isInSitemap } from './shared/alternates.js';
import { checkOptions, FLAG, TEXT } from './shared/options.js';
import { below, folderOf, pathFrom, requireAddress, urlOf } from './shared/paths.js';
import { element, textElement, XML_DECLARATION } from './shared/xml.js';

/** Options of `sitemap()`. */
export interface SitemapOptions {
  /** Default `sitemap.xml`, in the controller's folder. */
  path?: string;
  /** In watch mode and after a job that names keys, leaves the sitemap to a follow-up run that many saves share. */
  later?: boolean;
}

const NAMESPACE = 'http://www.sitemaps.org/schemas/sitemap/0.9';
const XHTML = 'http://www.w3.org/1999/xhtml';
// The protocol's limits for one file are 50,000 URLs and 50 MiB.
const MOST_URLS = 50_000;
const MOST_BYTES = 50_000_000;

/** Lists the folder's HTML pages for search engines, but for `404.html` and those whose data has `sitemap: false`. */
export function sitemap(options: SitemapOptions = {}): Controller {
  checkOptions('sitemap', options, { path: TEXT, later: FLAG });
  return ({ folder, generate, later }) => {
    const path = pathFrom(folder, options.path ?? 'sitemap.xml');
    const [stem, extension] = splitExtension(path);
    if (options.later) later(`/${path}`, `/${stem}-+([0-9])${extension}`);
    generate((context) => addSitemap(context, folder, path), { stage: 'last' });
  };
}

function addSitemap({ site, add, warn }: GeneratorContext, folder: string, path: string): void {
  const address = requireAddress(site, 'sitemap()');
  const pages = Array.from(site.files(folder || undefined)).filter(isInSitemap);
  const entries = pages.sort((a, b) => (a.url < b.url ? -1 : 1)).map((page) => entryOf(page, address));
  const outside = pages.find((page) => below(folderOf(path), page.path) === undefined);
  if (outside) {
    const fault = `${path} lists ${outside.url}, but a sitemap may list only the pages in its own folder and below`;
    const advice = `move it up, as in sitemap({ path: '/${path.replaceAll('/', '-')}' }), or give such pages sitemap: false`;
    warn(`${fault}: ${advice}`, { file: outside.source });
  }
  const files = split(entries).map((part) => document('urlset', part, { 'xmlns:xhtml': XHTML }));
  if (files.length === 1) return add(`/${path}`, { content: files.join('') });

  const [stem, extension] = splitExtension(path);
  const links = files.map((content, index) => {
    const partPath = `${stem}-${index + 1}${extension}`;
    add(`/${partPath}`, { content });
    return element('sitemap', {}, textElement('loc', address + urlOf(partPath)));
  });
  add(`/${path}`, { content: document('sitemapindex', links) });
}

function splitExtension(path: string): [stem: string, extension: string] {
  const extension = posix.extname(path);
  return [path.slice(0, path.length - extension.length), extension];
}

function entryOf(page: Page, address: string): string {
  const changed = page.data.updated ?? page.data.date;
  return element(
    'url',
    {},
    textElement('loc', address + page.url),
    textElement('lastmod', changed?.toISOString().replace('.000', '')),
    alternatesOf(page).map(([hreflang, url]) =>
      element('xhtml:link', { rel: 'alternate', hreflang, href: address + url }),
    ),
  );
}

function split(entries: readonly string[]): string[][] {
  let part: string[] = [];
  let bytes = 0;
  const parts = [part];
  for (const entry of entries) {
    const size = Buffer.byteLength(entry) + 1;
    if (part.length === MOST_URLS || bytes + size > MOST_BYTES) {
      parts.push((part = []));
      bytes = 0;
    }
    part.push(entry);
    bytes += size;
  }
  return parts;
}

function document(name: string, children: readonly string[], attributes: Record<string, string> = {}): string {
  return `${XML_DECLARATION}\n${element(name, { xmlns: NAMESPACE, ...attributes }, children)}\n`;
}
