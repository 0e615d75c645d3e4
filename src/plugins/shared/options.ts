import { SiteError } from '../../index.js';

/** What an option may be: a test, and the words for it. */
export type Kind = readonly [test: (value: unknown) => boolean, words: string];

export const TEXT: Kind = [(value) => typeof value === 'string', 'text'];
export const FLAG: Kind = [(value) => typeof value === 'boolean', 'true or false'];
export const OFF: Kind = [(value) => value === false, 'false'];
export const FUNCTION: Kind = [(value) => typeof value === 'function', 'a function'];
export const MAPPING: Kind = [isMapping, 'an object'];
export const PATTERN: Kind = [(value) => typeof value === 'string' || value instanceof RegExp, 'a pattern'];
export const COUNT: Kind = [
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
  'a whole number above 0',
];

export function either(...kinds: Kind[]): Kind {
  return [(value) => kinds.some(([test]) => test(value)), kinds.map(([, words]) => words).join(' or ')];
}

export function oneOf(...values: string[]): Kind {
  return [(value) => values.includes(value as string), values.map((value) => `'${value}'`).join(' or ')];
}

export function listOf([test, words]: Kind): Kind {
  return [(value) => Array.isArray(value) && value.every(test), `a list, each ${words}`];
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Refuses unknown options and values of the wrong kind. Controllers are not type-checked when they run. */
export function checkOptions(plugin: string, options: unknown, kinds: Record<string, Kind> = {}): void {
  if (options === undefined) return;
  if (!isMapping(options)) throw new SiteError(`${plugin}() takes an object of options, not ${shown(options)}`);
  if (typeof options['use'] === 'function') throw new SiteError(`call the plugin, as in use(${plugin}())`);
  for (const [name, value] of Object.entries(options)) {
    const kind = Object.hasOwn(kinds, name) ? kinds[name] : undefined;
    if (!kind) {
      throw new SiteError(`${plugin}() has no option "${name}"; it takes ${Object.keys(kinds).join(', ') || 'none'}`);
    }
    if (value !== undefined && !kind[0](value)) {
      throw new SiteError(`${plugin}(): ${name} must be ${kind[1]}, not ${shown(value)}`);
    }
  }
}

function shown(value: unknown): string {
  return typeof value === 'function' ? 'a function' : JSON.stringify(value);
}
