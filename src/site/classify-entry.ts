// What becomes of a CMS's entry. It is content, never code, and can make nothing but an HTML page of its own.
import { markdownEngine, untrustedMarkdownEngine } from '../engines/markdown/engine.js';
import type { Placed } from '../entries/collection.js';
import { messageOf, SiteError } from '../errors.js';
import { digest } from '../hash.js';
import { folderOf, isHtmlPath } from '../paths.js';
import { withSpecialKeysRead } from '../source/front-matter.js';
import type { Data, StandardSchema } from '../types.js';
import { deepFreeze, describeValue, fingerprint, freezer } from '../values.js';
import { ignoredAs, type Judging, publish, type Verdict } from './classify.js';
import { HOST_FILES, type Recipe } from './naming.js';
import { ignoredBy } from './scan.js';
import type { Notes } from './source-file.js';
import type { Outline, Spec } from './spec.js';

export type Checked = Awaited<ReturnType<StandardSchema['~standard']['validate']>>;

const ISSUES_SHOWN = 5;

// Not the site's engine for Markdown, which may be a template language.
const STEPS = {
  html: [],
  trusted: [{ extension: 'md', engine: markdownEngine }],
  untrusted: [{ extension: 'md', engine: untrustedMarkdownEngine }],
};

/** Runs a collection's schema, which may be async. */
export function check({ collection, version }: Placed): Checked | Promise<Checked> | undefined {
  const failure = (error: unknown): Checked => ({ issues: [{ message: `the schema threw: ${messageOf(error)}` }] });
  try {
    const { schema } = collection.source;
    // Some libraries change what they are given.
    const result = version.problem ? undefined : schema?.['~standard'].validate(structuredClone(version.data));
    return result instanceof Promise ? result.catch(failure) : result;
  } catch (error) {
    return failure(error);
  }
}

function dataOf(checked: Checked): Data {
  if (checked.issues) {
    const said = checked.issues.slice(0, ISSUES_SHOWN).map(({ path = [], message }) => {
      const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
      return `${field || 'data'}: ${message}`;
    });
    throw new SiteError(said.join('; '));
  }
  const { value } = checked;
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return freezer()({ ...value });
  throw new SiteError(`the schema must give an object, not ${describeValue(value)}`);
}

/** Throws unless an output is a page in plain sight, and leaves other files their names. */
export function checkOutput({ path, isWritten }: Pick<Spec, 'path' | 'isWritten'>, field: string): void {
  const parts = path.split('/');
  const isHidden = parts.some((part) => part[0] === '.' || HOST_FILES.has(part));
  if (!isWritten || (isHtmlPath(path) && !isHidden && !parts.slice(0, -1).some(isHtmlPath))) return;
  const rule = 'an entry makes an HTML page, and no name on its path starts with a dot or is that of another file';
  throw new SiteError(`${field} would put it at ${JSON.stringify(path)}, but ${rule}`);
}

export function sourceOfEntry({ collection, version }: Placed): string {
  return `${collection.key}/${version.name}.md`;
}

/** Whether an entry may have had a say in its layout: also a translation's keys can name one. */
function namesLayout(data: Data): boolean {
  const { layout, locale } = data;
  const translations = typeof locale === 'object' && locale !== null ? (Object.values(locale) as Data[]) : [];
  return layout !== undefined || translations.some((each) => each?.layout !== undefined);
}

export function classifyEntry(judging: Judging, entry: Placed, checked: Checked | undefined, notes: Notes): Verdict {
  const { collection, version } = entry;
  if (version.problem !== undefined) throw new SiteError(version.problem);
  const source = sourceOfEntry(entry);
  const stem = source.slice(0, -'.md'.length);
  const kind = version.format ?? (collection.source.html ? 'trusted' : 'untrusted');
  const recipe: Recipe = { output: stem.endsWith('.html') ? stem : `${stem}.html`, steps: STEPS[kind] };
  const ignored = ignoredAs(judging, source, recipe.output, notes);
  if (ignored) return { reason: ignoredBy(ignored) };

  const { timeZone } = judging.reader.settings;
  const given = checked ? dataOf(checked) : version.data;
  const read = withSpecialKeysRead(given, timeZone);
  const isData = collection.source.pages === false;
  const outline: Outline = {
    id: source,
    owner: source,
    source,
    path: recipe.output,
    origin: { kind: 'template', file: source, recipe, entry },
    isGenerated: false,
    folder: folderOf(source),
    isPage: true,
    frontMatter: deepFreeze(isData ? { ...read, permalink: false } : read),
    frontMatterHash:
      checked || isData || read !== given
        ? digest([checked ? fingerprint(given) : version.dataHash, isData, timeZone].join())
        : version.dataHash,
    madeHash: [version.bodyHash, kind[0], version.id].join(''),
    hasOwnLayout: namesLayout(read),
  };
  const verdict = publish(judging, outline, notes);
  if ('spec' in verdict) checkOutput(verdict.spec, read.permalink === undefined ? 'its name or slug' : 'permalink');
  return verdict;
}
