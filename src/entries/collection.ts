import { SiteError } from '../errors.js';
import type { Collection } from '../types.js';
import { readBody } from './bodies.js';
import type { Shelf } from './shelf.js';
import type { Shelves } from './shelves.js';
import type { Body, Version } from './version.js';

/** A collection of a site, with its stored entries. */
export interface Stocked {
  /** Its folder's path from the root. */
  readonly key: string;
  /** The controller that declares it. */
  readonly file: string;
  readonly source: Collection;
  readonly shelf: Shelf;
  readonly shelves: Shelves;
}

/** One version of an entry, and whose it is. */
export interface Placed {
  readonly collection: Stocked;
  readonly version: Version;
}

/** What a job calls it, as in `posts:42`. */
export function keyOfEntry({ collection, version }: Placed): string {
  return `${collection.key}:${version.id}`;
}

/** The collection that a job's key is for, and the id, if it names one entry. */
export function namedBy<T extends { key: string }>(key: string, all: readonly T[]): [T, id?: string] | undefined {
  const whole = all.find((each) => each.key === key);
  const one = all.find((each) => key.startsWith(`${each.key}:`));
  return whole ? [whole] : one && [one, key.slice(one.key.length + 1)];
}

export function placeOfBody({ collection: { shelves, key }, version }: Placed): Body {
  return shelves.locate(key, version);
}

export function bodyOf(entry: Placed): string {
  const text = readBody(placeOfBody(entry), entry.version.bodyHash);
  if (text !== undefined) return text;
  throw new SiteError(
    `the stored body of ${keyOfEntry(entry)} is damaged or gone: build the whole site to fetch it again`,
  );
}
