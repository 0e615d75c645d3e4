// The checks of the options that a program gives.
import { UsageError } from '../errors.js';
import type { RenderOptions, StasisOptions } from '../types.js';
import { describeValue } from '../values.js';

export const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isFlag = (value: unknown): boolean => typeof value === 'boolean';
const listOf = (test: (item: unknown) => boolean) => (value: unknown) => Array.isArray(value) && value.every(test);

export type Checks<T> = Record<keyof T, [test: (value: unknown) => boolean, expected: string]>;

export const FLAG: [typeof isFlag, string] = [isFlag, 'true or false'];
export const PARAMS: typeof FLAG = [
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
  'an object',
];
export const STASIS_OPTIONS: Checks<StasisOptions> = {
  public: [isText, 'a path'],
  drafts: FLAG,
  state: [isText, 'a path'],
};
export const RENDER_OPTIONS: Checks<RenderOptions> = {
  only: [listOf((item) => isText(item) || item instanceof RegExp), 'a list of paths, globs and RegExps'],
  params: PARAMS,
  invalidate: [listOf(isText), 'a list of keys'],
  write: FLAG,
  return: FLAG,
  incremental: FLAG,
  clean: FLAG,
  offline: FLAG,
  allowRemoval: FLAG,
};

/** A misspelt `write: false` must not write. */
export function checked<T extends object>(options: T, checks: Checks<T>): T {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, name))
      throw new UsageError(`there is no option "${name}": use ${Object.keys(checks).join(', ')}`);
    const [test, expected] = checks[name as keyof T];
    if (value !== undefined && !test(value))
      throw new UsageError(`the option "${name}" must be ${expected}, not ${describeValue(value)}`);
  }
  return options;
}
