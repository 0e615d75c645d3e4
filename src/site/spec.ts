import { digest } from '../base/hash.js';
import { comparePaths } from '../base/paths.js';
import type { Subject } from '../controllers/patterns.js';
import type { Scope } from '../controllers/scope.js';
import { keyOfEntry, type StoredEntry } from '../entries/collection.js';
import { describeKey, withoutLocale } from '../entries/ids.js';
import { inputOf } from '../graph/inputs.js';
import type { AddedPage, Page, PageData, Params } from '../types/index.js';
import type { Recipe } from './naming.js';

/** Where a page's body comes from, unless a hook gives it another. */
export type Origin =
  | { readonly kind: 'copy'; readonly file: string }
  /** With `entry`, the body is in the store, and `file` is only the name that it goes by. */
  | {
      readonly kind: 'template';
      readonly file: string;
      readonly recipe: Recipe;
      readonly entry?: StoredEntry;
      /** The keys that the entry sets, as they were read. */
      readonly entryData?: Readonly<PageData>;
    }
  | { readonly kind: 'content'; readonly content: NonNullable<AddedPage['content']> }
  /** A name in `before()` that is no file. `file` is the controller. */
  | { readonly kind: 'hook'; readonly file: string };

/** All that is known of a page before it renders. Users see it through a `Page`. */
export interface Spec extends Subject {
  /** The source path; for a page without a file of its own, a slash and its output path. */
  readonly id: string;
  /** The source path, or the generator's id. */
  readonly owner: string;
  readonly origin: Origin;
  readonly isGenerated: boolean;
  /** The folder whose rules apply. */
  readonly folder: string;
  readonly scope: Scope;
  readonly isWritten: boolean;
  /** An HTML page, as opposed to a stylesheet or a copied file. */
  readonly isPage: boolean;
  readonly data: Readonly<PageData>;
  /** The keys of `data` that come from data files, and are tracked when they are read. */
  readonly lazyKeys: ReadonlySet<string>;
  readonly dataHash: string;
  /** Whether its own front matter, not a default, names its layout. */
  readonly hasOwnLayout: boolean;
  /** The fingerprint of what a generator, a list or a CMS made it from. */
  readonly madeHash?: string;
  /** The key of the entry on whose behalf a generator added it. */
  addedFor?: string;
  /** Set for the pages of a dynamic template. */
  readonly params?: Params;
  /** Which generator added it, counted from 1. Each sees only the pages of those before it. */
  stage: number;
  /** What users see of it. One outlasts changes to its data. */
  page?: Page;
}

/** A page before the rules have had their say. Its path is the one that its name or its generator gave. */
export interface Outline extends Subject, Pick<Spec, 'id' | 'owner' | 'origin' | 'isGenerated' | 'folder' | 'isPage'> {
  readonly frontMatter: Readonly<PageData>;
  /** Of an entry: the same with its nulls, which stand where no rule gives a value, so that templates can name them. */
  readonly withUnset?: Readonly<PageData>;
  readonly frontMatterHash: string;
  /** Default: whether the front matter has a `layout`. */
  readonly hasOwnLayout?: boolean;
  readonly madeHash?: string;
}

/** A page as it was and as it is. One that came has no `before`, and one that went no `after`. */
export interface Revision {
  readonly before: Spec | undefined;
  readonly after: Spec | undefined;
}

/** How messages name a page. */
export function labelOf(spec: Spec): string {
  const key = entryLabelOf(spec);
  return key === undefined ? spec.id.replace(/^\//, '') : `${spec.id} (${key})`;
}

/** The entry whose text a page shows. A generator may make further pages of one, as for other languages. */
export function entryOf({ origin }: Pick<Spec, 'origin'>): StoredEntry | undefined {
  return origin.kind === 'template' ? origin.entry : undefined;
}

/** The key of the entry whose own page this is, with its language. */
export function entryKeyOf(spec: Spec): string | undefined {
  const entry = spec.isGenerated ? undefined : entryOf(spec);
  return entry && keyOfEntry(entry);
}

/** The same as a job names it, which is one for all languages. */
export function jobKeyOf(spec: Spec): string | undefined {
  const key = entryKeyOf(spec);
  return key && withoutLocale(key);
}

/** The same for messages. */
export function entryLabelOf(spec: Spec): string | undefined {
  const key = entryKeyOf(spec);
  return key && describeKey(key);
}

/** The source of a page, as its users see it. */
export function sourceOf(spec: Spec): string | undefined {
  return spec.isGenerated ? undefined : spec.source;
}

/** The file to blame for a page's failure when the error names none. */
export function fileOf({ origin, owner }: Spec): string {
  return origin.kind === 'content' ? owner.replace(/#\d+$/, '') : origin.file;
}

/** Source-path order. A page with no source stands by its output path. */
export function compareSpecs(a: Spec, b: Spec): number {
  const first = a.source ?? a.path;
  const second = b.source ?? b.path;
  return first < second ? -1 : first > second ? 1 : comparePaths(a.path, b.path) || comparePaths(a.id, b.id);
}

/** A key that steers the build. A data file that happens to have its name, such as `_data/draft.yaml`, does not. */
export function specialKey(data: Readonly<PageData>, key: string): unknown {
  return Object.getOwnPropertyDescriptor(data, key)?.value;
}

/** A shallow copy of a page's data that can be changed, and reads no data file. */
export function copyData(data: Readonly<PageData>, lazyKeys: ReadonlySet<string>): PageData {
  if (lazyKeys.size === 0) return Object.hasOwn(data, '__proto__') ? { ...data } : Object.assign({}, data);
  const descriptors: Record<string, PropertyDescriptor> = Object.getOwnPropertyDescriptors(data);
  for (const descriptor of Object.values(descriptors)) {
    descriptor.configurable = true;
    if ('value' in descriptor) descriptor.writable = true;
  }
  return Object.defineProperties({}, descriptors);
}

export function dataInputOf({ id, dataHash }: Spec): string {
  return inputOf('data', id, dataHash);
}

/** What a generator, a list or a CMS made a page from. */
export function madeInputOf({ id, madeHash, folder, source, origin }: Spec): string {
  return inputOf('page', id, digest([madeHash, folder, source, 'file' in origin && origin.file].join('\0')));
}
