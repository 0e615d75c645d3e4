import { posix } from 'node:path';
import { SiteError, type Controller, type PageData, type SourceFile } from '../index.js';
import { bareNameOf } from './shared/locales.js';
import { checkOptions, isMapping, listOf, TEXT } from './shared/options.js';
import { EVERYTHING, folderOf, stemOf } from './shared/paths.js';

/** Options of `sidecars()`. */
export interface SidecarsOptions {
  /** The extensions of the files that are sidecars. Default `yaml`, `yml`, `json` and `toml`. */
  extensions?: readonly string[];
}

// Names alone must tell, because files are left out before any is read. Plain `.html` is usually copied, not a page.
const MARKUP = /\.(?:md|markdown|mkd|textile|adoc|asciidoc|html?\.\w+)$/i;
const TEMPLATE = /(?<!\.(?:json|xml|txt|css|js))\.(?:eta|ejs|njk|liquid|hbs|handlebars|mustache|pug|[jt]sx)$/i;

/** No file has this name, so it can stand for the folder's `meta` file. */
const FOLDER = '/';

/** The data files of one folder, by the name of the page that they describe. */
type Sidecars = ReadonlyMap<string, readonly string[]>;

/** `foo.yaml` or `foo.json` beside `foo.md` is its metadata, and is not published; so is `meta.yaml` beside an index. */
export function sidecars(options: SidecarsOptions = {}): Controller {
  checkOptions('sidecars', options, { extensions: listOf(TEXT) });
  const extensions = (options.extensions ?? ['yaml', 'yml', 'json', 'toml']).map((name) => name.replace(/^\.?/, '.'));
  const known = new WeakMap<readonly string[], Sidecars>();

  function sidecarsBeside({ source, list, collection }: Pick<SourceFile, 'source' | 'list' | 'collection'>): Sidecars {
    const names = list(folderOf(source));
    const found = known.get(names) ?? pair(names, extensions, collection !== undefined);
    known.set(names, found);
    return found;
  }

  return ({ data, ignore }) => {
    ignore((file) => {
      const { name, base, ext } = posix.parse(file.source);
      return extensions.includes(ext.toLowerCase()) && (sidecarsBeside(file).get(name)?.includes(base) ?? false);
    });
    data(
      EVERYTHING,
      (file) => (file.isPage && !file.isGenerated ? metadataOf(file, sidecarsBeside(file)) : undefined),
      {
        stage: 'late',
      },
    );
  };
}

/** Entries come and go, so in a collection's folder every data file is taken for the sidecar of one. */
function pair(names: readonly string[], extensions: readonly string[], isOfEntries: boolean): Sidecars {
  const pages = new Set(names.filter((name) => MARKUP.test(name) || TEMPLATE.test(name)).map(stemOf));
  const hasIndex = [...pages].some((stem) => /^index(?:[._]|$)/.test(stem));
  const found = new Map<string, string[]>();
  for (const base of names) {
    const { name, ext } = posix.parse(base);
    if (!extensions.includes(ext.toLowerCase()) || !(isOfEntries || pages.has(name) || (name === 'meta' && hasIndex)))
      continue;
    found.set(name, [...(found.get(name) ?? []), base]);
  }
  // Beside a page called `meta`, the file is that page's.
  if (!pages.has('meta')) found.set(FOLDER, found.get('meta') ?? []);
  return found;
}

// From the general to the particular: a translation has its original's metadata, and its own on top.
function metadataOf(file: SourceFile, found: Sidecars): PageData {
  const name = bareNameOf(file);
  const values: PageData = {};
  for (const stem of new Set([name === 'index' ? FOLDER : name, name, stemOf(file.source)])) {
    const [path, second] = (found.get(stem) ?? []).map((base) => posix.join(folderOf(file.source), base));
    if (path === undefined) continue;
    if (second) throw new SiteError(`both ${path} and ${second} describe this page: keep one`, { file: file.source });
    const loaded = file.load(path) ?? {};
    if (!isMapping(loaded)) {
      const advice = 'write keys and values, or rename it if it should be published';
      throw new SiteError(`this is the metadata of ${file.source}: ${advice}`, { file: path });
    }
    Object.assign(values, loaded);
  }
  return values;
}
