// An input is one thing that a node read, and how it was then: `kind:name fingerprint`.

/** The fingerprint of something that is not there. */
export const ABSENT = '-';
/** Starts the key of an output as a node, whose name is its path and whose record is that of the output. */
export const WRITTEN = 'written:';
/** An input that nothing matches. */
export const VOLATILE = 'volatile: yes';
/** The stamp of a key that was invalidated while a render was under way. */
export const OVERTAKEN = 'overtaken';
/** The input of a page that has never rendered without an error. */
export const FAILED = 'failed: yes';
/** An input that nothing matches, for records that cannot be trusted. */
export const DAMAGED = 'damaged: yes';

export function inputOf(kind: string, name: string, fingerprint: string | undefined): string {
  return `${kind}:${name} ${fingerprint ?? ABSENT}`;
}

export function parseInput(input: string): { kind: string; name: string; fingerprint: string } {
  const colon = input.indexOf(':');
  const space = input.lastIndexOf(' ');
  return { kind: input.slice(0, colon), name: input.slice(colon + 1, space), fingerprint: input.slice(space + 1) };
}

/** Whether `inputOf` would give this input, found without making it. */
export function isInput(input: string, kind: string, name: string, fingerprint: string): boolean {
  const isAsLong = input.length === kind.length + name.length + fingerprint.length + 2;
  return isAsLong && input.endsWith(fingerprint) && input.startsWith(kind) && input.startsWith(name, kind.length + 1);
}

/** Whether an input can change from one run to the next while all files stay the same. */
export function isPassing(input: string): boolean {
  return input.startsWith('key:') || input.startsWith('params:') || input.startsWith('volatile:');
}

/** Whether the code and the settings decide an input, so that it stays the same for as long as a plan is amended. */
export function isOfCode(input: string): boolean {
  return input.startsWith('program:') || input.startsWith('settings:') || input.startsWith('scope:');
}

/** Whether the site's pages and their data decide an input. */
export function isOfSite(input: string): boolean {
  return (
    input.startsWith('query:') ||
    input.startsWith('data:') ||
    input.startsWith('page:') ||
    input.startsWith('query-data:')
  );
}
