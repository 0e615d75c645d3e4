// What becomes of a CMS's entry. It is content, never code, and can make nothing but an HTML page of its own.
import { SiteError } from '../../base/errors.js';
import { digest } from '../../base/hash.js';
import { folderOf, isHtmlPath } from '../../base/paths.js';
import { deepFreeze, fingerprint } from '../../base/values.js';
import { markdownEngine, untrustedMarkdownEngine } from '../../engines/markdown/engine.js';
import { keyOfEntry, type StoredEntry } from '../../entries/collection.js';
import { localeOf, withoutLocale } from '../../entries/ids.js';
import { NEEDS_RENDER } from '../../entries/version.js';
import type { Data } from '../../types/index.js';
import { HOST_FILES } from '../naming.js';
import type { Outline, Spec } from '../spec.js';
import { ignoredAs, type SiteRules, publish, type Classified } from './classify.js';
import { dataOfEntry } from './entry-data.js';
import { ignoredBy } from './scan.js';
import type { Checked } from './schema.js';
import type { Notes } from './source-file.js';

// Not the site's engine for Markdown, which may be a template language. Of the output, only the extension counts.
const RECIPES = {
  html: { output: 'entry.html', steps: [] },
  json: { output: 'entry.html', steps: [] },
  trusted: { output: 'entry.html', steps: [{ extension: 'md', engine: markdownEngine }] },
  untrusted: { output: 'entry.html', steps: [{ extension: 'md', engine: untrustedMarkdownEngine }] },
};

/** A hidden name, that of a host's file, or a folder that is named as a page is. */
const MISPLACED = new RegExp(`(?:^|/)(?:\\.|(?:${[...HOST_FILES].join('|')})/)|\\.[hH][tT][mM][lL]?/`);

/** Throws unless an output is a page in plain sight, and leaves other files their names. */
export function checkOutput({ path, isWritten }: Pick<Spec, 'path' | 'isWritten'>, field: string): void {
  if (!isWritten || (isHtmlPath(path) && !MISPLACED.test(path))) return;
  const rule = 'an entry makes an HTML page, and no name on its path starts with a dot or is that of another file';
  throw new SiteError(`${field} would put it at ${JSON.stringify(path)}, but ${rule}`);
}

/** Its path from the root, without a language or an extension. */
function stemOf({ collection, version: { id, name } }: StoredEntry): string {
  const ending = localeOf(id) && `.${localeOf(id)}`;
  return `${collection.key}/${ending && name.endsWith(ending) ? name.slice(0, -ending.length) : name}`;
}

/** The languages of an entry may have one name, as in `posts/hello.en.md` and `posts/hello.fr.md`. */
export function sourceOfEntry(entry: StoredEntry): string {
  const stem = stemOf(entry);
  const locale = localeOf(entry.version.id);
  return `${locale ? stem.replace(/(?:\.html)?$/, `.${locale}$&`) : stem}.md`;
}

/** Whether an entry may have had a say in its layout: also a translation's keys can name one. */
function namesLayout(data: Data): boolean {
  const { layout, locale } = data;
  const translations = typeof locale === 'object' && locale !== null ? (Object.values(locale) as Data[]) : [];
  return layout !== undefined || translations.some((each) => (each?.layout ?? null) !== null);
}

export function classifyEntry(
  siteRules: SiteRules,
  entry: StoredEntry,
  checked: Checked | undefined,
  notes: Notes,
): Classified {
  const { collection, version } = entry;
  if (version.problem !== undefined) throw new SiteError(version.problem);
  if (version.format === 'json' && !collection.source.render) throw new SiteError(`body must be text, ${NEEDS_RENDER}`);
  const source = sourceOfEntry(entry);
  const stem = stemOf(entry);
  const locale = localeOf(version.id);
  const kind = version.format ?? (collection.source.html ? 'trusted' : 'untrusted');
  const path = stem.endsWith('.html') ? stem : `${stem}.html`;
  const ignored = ignoredAs(siteRules, source, path, notes);
  if (ignored) return { reason: ignoredBy(ignored) };

  const { timeZone } = siteRules.reader.settings;
  const folder = folderOf(source);
  const { own, withUnset } = dataOfEntry(siteRules, entry, checked, { source, path, folder }, notes);
  const isData = collection.source.pages === false;
  const completed = (data: Data): Data => {
    const read = locale ? { alternativeOf: undefined, ...data, locale } : data;
    if (locale) read.alternativeOf ??= withoutLocale(keyOfEntry(entry));
    return deepFreeze(isData ? { ...read, permalink: false } : read);
  };
  const frontMatter = completed(own);
  const isAsStored = !checked && frontMatter === version.data;
  const outline: Outline = {
    id: source,
    owner: source,
    source,
    path,
    origin: { kind: 'template', file: source, recipe: RECIPES[kind], entry, entryData: deepFreeze(own) },
    isGenerated: false,
    folder,
    isPage: true,
    frontMatter,
    withUnset: withUnset === own ? frontMatter : completed(withUnset),
    frontMatterHash: isAsStored
      ? version.dataHash
      : [
          checked ? fingerprint(withUnset) : version.dataHash,
          Object.keys(withUnset).length,
          +isData,
          timeZone,
          locale && digest(version.id),
        ].join(),
    madeHash: [version.bodyHash, kind[0], version.id].join(''),
    hasOwnLayout: namesLayout(frontMatter),
  };
  const result = publish(siteRules, outline, notes);
  if ('spec' in result)
    checkOutput(result.spec, frontMatter.permalink === undefined ? 'its name or slug' : 'permalink');
  return result;
}
