// A folder for each language, as in `de/about.md` or `guide/de/install.md`.
import { posix } from 'node:path';
import type { GeneratorContext } from '../../index.js';
import { languageMarkOf, type Languages } from '../shared/locales.js';
import { below, pagesIn } from '../shared/paths.js';

/** The language of the first folder in a path that is named for one, and the path without that folder. */
export function splitFolder(
  path: string,
  { folder, locales }: Languages,
): { locale: string; rest: string } | undefined {
  const segments = below(folder, path)?.split('/') ?? [];
  for (const [place, segment] of segments.slice(0, -1).entries()) {
    const locale = locales.find((known) => isSameTag(known, segment));
    if (locale) return { locale, rest: posix.join(folder, ...segments.toSpliced(place, 1)) };
  }
  return undefined;
}

/** `pt-BR` is also written `pt-br` and `pt_BR`. */
export function isSameTag(locale: string, written: string): boolean {
  return locale.toLowerCase() === written.toLowerCase().replaceAll('_', '-');
}

/** Warns, once, where pages in a language's folder count as another language. */
export function warnOfFolders({ site, warn }: GeneratorContext, languages: Languages): void {
  for (const { source, data } of pagesIn(site, languages.folder)) {
    const mark = languageMarkOf(data);
    if (source === undefined || mark?.folder !== languages.folder || !mark.origin || mark.origin.locale) continue;
    const named = splitFolder(source, languages)?.locale;
    if (named === undefined || named === data.locale || data.locale !== languages.defaultLocale) continue;
    const advice = 'give i18n() folders: true to read such folders as languages, or folders: false if they are not';
    return warn(`this page is in a folder named for "${named}", but counts as "${data.locale}": ${advice}`, {
      file: source,
    });
  }
}
