import { resolve } from 'node:path';
import { RenderError, UsageError } from '../errors.js';
import type { Controller, RenderOptions, RenderResult, StasisOptions } from '../types.js';
import { describeValue } from '../values.js';
import { Project } from './project.js';

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isFlag = (value: unknown): boolean => typeof value === 'boolean';
const listOf = (test: (item: unknown) => boolean) => (value: unknown) => Array.isArray(value) && value.every(test);

type Checks<T> = Record<keyof T, [test: (value: unknown) => boolean, expected: string]>;

const FLAG: [typeof isFlag, string] = [isFlag, 'true or false'];
const STASIS_OPTIONS: Checks<StasisOptions> = { public: [isText, 'a path'], drafts: FLAG, state: [isText, 'a path'] };
const RENDER_OPTIONS: Checks<RenderOptions> = {
  only: [listOf((item) => isText(item) || item instanceof RegExp), 'a list of paths, globs and RegExps'],
  params: [(value) => typeof value === 'object' && value !== null && !Array.isArray(value), 'an object'],
  invalidate: [listOf(isText), 'a list of keys'],
  write: FLAG,
  return: FLAG,
  incremental: FLAG,
  clean: FLAG,
};

/** A misspelt `write: false` must not write. */
function checked<T extends object>(options: T, checks: Checks<T>): T {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, name))
      throw new UsageError(`there is no option "${name}": use ${Object.keys(checks).join(', ')}`);
    const [test, expected] = checks[name as keyof T];
    if (value !== undefined && !test(value))
      throw new UsageError(`the option "${name}" must be ${expected}, not ${describeValue(value)}`);
  }
  return options;
}

/** A site, for programs that render it. */
export class Stasis {
  readonly #open: () => Project;
  #project: Project | undefined;

  /** `root` is the site's folder. */
  constructor(root: string, options: StasisOptions = {}) {
    const absolute = resolve(root);
    this.#open = () => new Project(absolute, checked(options, STASIS_OPTIONS));
  }

  /** Builds the site, or a part of it. Rejects with one `RenderError` that lists every failure. */
  async render(options: RenderOptions = {}): Promise<RenderResult> {
    this.#project ??= this.#open();
    const { files, rendered, written, removed, warnings, errors } = await this.#project.run(
      checked(options, RENDER_OPTIONS),
    );
    const result = { files, rendered, written, removed, warnings };
    if (errors.length > 0) throw new RenderError(errors, result);
    return result;
  }
}

/** Gives a controller its types. A bare function works too. */
export function controller(rules: Controller): Controller {
  return rules;
}
