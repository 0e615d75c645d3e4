// What `i18n()` leaves in each page's data, so that other plugins can work per language.
import { posix } from 'node:path';
import type { Page, PageData, PageList, Site } from '../../index.js';
import { below, pagesIn, stemOf } from './paths.js';

export interface Languages {
  /** The folder whose controller uses `i18n()`. */
  readonly folder: string;
  readonly locales: readonly string[];
  readonly defaultLocale: string;
}

export interface LanguageMark extends Languages {
  /** The page's source and its bare name. Absent when the page is not translated. */
  readonly origin?: { readonly source: string; readonly name: string; readonly locale?: string | undefined };
  /** The page's `locale` map. */
  readonly overrides?: Readonly<Record<string, PageData>>;
  /** The locale files to look in, the page's own first. */
  readonly messages?: readonly (readonly [locale: string, path: string])[];
}

/** One language: which pages are in it, and where its version of an output path goes. */
export interface Edition {
  readonly locale: string | undefined;
  readonly has: (page: Page) => boolean;
  readonly pathOf: (path: string) => string;
}

export function languageMarkOf(data: Readonly<PageData>): LanguageMark | undefined {
  return data['i18nPage'] as LanguageMark | undefined;
}

/** A page's file name without extensions, language and variant. */
export function bareNameOf({ source, data }: { source: string; data: Readonly<PageData> }): string {
  return languageMarkOf(data)?.origin?.name ?? stemOf(source);
}

/** The file whose text a page shows, also when it is another language's fallback. */
export function originOf(page: Page): string | undefined {
  return page.source ?? languageMarkOf(page.data)?.origin?.source;
}

/** `about.html` becomes `fr/about.html`, unless French is the default or the path is there already. */
export function localePath({ folder, defaultLocale }: Languages, locale: string, path: string): string {
  if (locale === defaultLocale) return path;
  const inside = below(folder, path);
  if ((inside ?? path).startsWith(`${locale}/`)) return path;
  return inside === undefined ? `${locale}/${path}` : posix.join(folder, locale, inside);
}

/** The languages of some pages. Without `i18n()` there is one edition. */
export function editionsOf(pages: readonly Page[], site: Site, folder: string): Edition[] {
  const languages = pages.length > 0 ? languagesOf(pages) : languagesAround(site, folder);
  if (!languages) return [{ locale: undefined, has: () => true, pathOf: (path) => path }];
  const { locales, defaultLocale } = languages;
  const localeOf = ({ data: { locale = '' } }: Page): string => (locales.includes(locale) ? locale : defaultLocale);
  return locales.map((locale) => ({
    locale,
    has: (page) => localeOf(page) === locale,
    pathOf: (path) => localePath(languages, locale, path),
  }));
}

/** The version of a page in a language, or the page itself if there is none. */
export function versionOf(page: Page, locale: string | undefined): Page {
  if (page.data.locale === locale) return page;
  const { variant } = page.data;
  return page.alternatives.find(({ data }) => data.locale === locale && data['variant'] === variant) ?? page;
}

/** The pages of a list that are in a page's language: all of them, without `i18n()`. */
export function inLocaleOf(page: Page, list: PageList): PageList {
  return languageMarkOf(page.data) ? list.where('locale', page.data.locale) : list;
}

/** Computes a value from a folder's pages in a page's language, newest first, and again only when what it read changes. */
export function fromPagesLike<T>(
  page: Page,
  { site, folder, key }: { site: Site; folder: string; key: unknown[] },
  compute: (pages: PageList) => T,
): T {
  const language = languageMarkOf(page.data) && { locale: page.data.locale };
  const work = (): T => {
    const all = pagesIn(site, folder);
    return compute((language ? all.where('locale', language.locale) : all).sortBy('date', 'desc'));
  };
  return site.memo(JSON.stringify([...key, folder, language]), work, { lasting: true });
}

export function isTranslated(page: Page): boolean {
  return languageMarkOf(page.data)?.origin !== undefined;
}

/** False where `i18n()` has seen none of the pages, which a list can tell without a look at each. */
export function mayBeTranslated(pages: readonly Page[]): boolean {
  return ((pages as Partial<PageList>).groupBy?.('i18nPage.defaultLocale').size ?? 1) > 0;
}

function languagesOf(pages: readonly Page[]): Languages | undefined {
  const translated = mayBeTranslated(pages) ? pages.find(isTranslated) : undefined;
  return translated && languageMarkOf(translated.data);
}

// An empty list has no page to tell its languages, so any page under the same `i18n()` does.
function languagesAround(site: Site, folder: string): Languages | undefined {
  const languages = languagesOf(pagesIn(site, folder)) ?? languagesOf(site.pages());
  return languages && below(languages.folder, `${folder}/`) !== undefined ? languages : undefined;
}
