import type { GeneratorContext, Page, PageData } from '../../index.js';
import { languageMarkOf, localePath, type Languages } from '../shared/locales.js';
import { pagePathFrom, pagesIn, writtenAt } from '../shared/paths.js';

/** Renders each page of the default language again for the languages that have no version of it. */
export function addFallbacks({ site, add }: GeneratorContext, languages: Languages): void {
  const { folder, locales, defaultLocale } = languages;
  const pages = Array.from(pagesIn(site, folder)).filter(({ data }) => {
    const mark = languageMarkOf(data);
    return mark?.folder === folder && mark.origin;
  });
  const versions = new Set(pages.map((page) => versionKey(page, page.data.locale)));

  for (const page of pages) {
    const { source, data } = page;
    if (source === undefined || data.locale !== defaultLocale) continue;
    for (const locale of locales) {
      if (versions.has(versionKey(page, locale))) continue;
      const overrides = languageMarkOf(data)?.overrides?.[locale];
      const own = overrides?.permalink;
      const path = localePath(languages, locale, own ? pagePathFrom('', own) : page.path);
      if (writtenAt(site, path)) continue;
      const permalink = page.url === '' || own === false ? false : undefined;
      add(`/${path}`, {
        template: `/${source}`,
        matchAs: source,
        // The original keeps its old URLs.
        data: { ...settled(data), aliases: [], redirect_from: [], ...overrides, locale, permalink, isFallback: true },
      });
    }
  }
}

/** Without the values of data files, which are read on demand, and which the fallback gets from its folder. */
function settled(data: Readonly<PageData>): PageData {
  const keys = Object.keys(data).filter((key) => 'value' in (Object.getOwnPropertyDescriptor(data, key) ?? {}));
  return Object.fromEntries(keys.map((key) => [key, data[key]]));
}

function versionKey({ data }: Page, locale: string | undefined): string {
  return JSON.stringify([data.alternativeOf, data['variant'], locale]);
}
