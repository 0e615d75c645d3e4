// An input is one thing that a render read, and how it was then: `kind:name fingerprint`.
import { digest } from '../hash.js';
import type { Spec } from './spec.js';

export { VOLATILE } from '../output/records.js';

/** The fingerprint of something that is not there. */
export const ABSENT = '-';

export function inputOf(kind: string, name: string, fingerprint: string | undefined): string {
  return `${kind}:${name} ${fingerprint ?? ABSENT}`;
}

export function parseInput(input: string): { kind: string; name: string; fingerprint: string } {
  const [colon, space] = [input.indexOf(':'), input.lastIndexOf(' ')];
  return { kind: input.slice(0, colon), name: input.slice(colon + 1, space), fingerprint: input.slice(space + 1) };
}

/** Whether `inputOf` would give this input, found without making it. */
export function isInput(input: string, kind: string, name: string, fingerprint: string): boolean {
  const isAsLong = input.length === kind.length + name.length + fingerprint.length + 2;
  return isAsLong && input.endsWith(fingerprint) && input.startsWith(kind) && input.startsWith(name, kind.length + 1);
}

/** Whether an input can change from one run to the next while all files stay the same. */
export function isPassing(input: string): boolean {
  return /^(key|params|volatile):/.test(input);
}

/** Whether the site's pages and their data decide an input. */
export function isOfSite(input: string): boolean {
  return /^(query|query-data|data|page):/.test(input);
}

export function dataInputOf({ id, dataHash }: Spec): string {
  return inputOf('data', id, dataHash);
}

/** What a generator, a list or a CMS made a page from. */
export function madeInputOf({ id, madeHash, folder, source, origin }: Spec): string {
  return inputOf('page', id, digest([madeHash, folder, source, 'file' in origin && origin.file].join('\0')));
}
