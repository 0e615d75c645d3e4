// What plugins make of a page's terms.
import { type Mention, type Page, type PageData, type Reading, readTerms, shortSlug, termKey } from '../../index.js';

/** A tag, a category or another term. `id`, or else `slug`, or else `name` tells it from others. */
export interface Term {
  name: string;
  /** Its part of an address. It may be percent-encoded. */
  slug?: string;
  id?: string | number;
  description?: string;
  /** The parent's list includes this term's posts. */
  parent?: Term | string;
}

const otherKeyOf = (field: string): string => (field === 'tags' ? 'tag' : field === 'categories' ? 'category' : field);

export function slugOf({ slug, name }: Pick<Mention, 'slug' | 'name'>): string {
  return slug ?? shortSlug(name);
}

/** A term and its parents, from the top. */
export function lineOf<T extends { readonly parent?: T | undefined }>(term: T): T[] {
  return term.parent ? [...lineOf(term.parent), term] : [term];
}

/** The keys of data that may hold a field's terms. */
export function fieldsOf(field: string): [string, string] {
  return [field, otherKeyOf(field)];
}

/** A page's terms, without their parents. */
export function termsIn(data: Readonly<PageData>, field: string): readonly Mention[] {
  return readTerms(data, field, otherKeyOf(field)).terms;
}

/** The names of a page's terms, by their `termKey`. */
export function namesIn(data: Readonly<PageData>, field: string): Map<string, string> {
  return new Map(termsIn(data, field).map(({ name }) => [termKey(name), name]));
}

/** What is wrong with a page's terms, and what has been done about it. */
export function problemsIn(data: Readonly<PageData>, field: string): string[] {
  return readTerms(data, field, otherKeyOf(field)).problems.map((problem) => `${field}: ${problem}`);
}

export function warnOfTerms({ warn }: Pick<Reading, 'warn'>, page: Page, ...fields: string[]): void {
  for (const field of fields)
    for (const problem of problemsIn(page.data, field)) warn(problem, { file: page.source ?? page.path, key: field });
}
