import { SiteError } from '../errors.js';
import { isOutputPath } from '../output/destination.js';
import type { Params } from '../types.js';
import { describeValue, fingerprint } from '../values.js';
import type { Entry } from './entry.js';

const PARAMETER = /\[([A-Za-z_]\w*)\]/g;
const WHOLE_NAME = /(^|\/)\[[A-Za-z_]\w*\][./]/;

function parametersOf(path: string): string[] {
  return [...path.matchAll(PARAMETER)].map(([, name = '']) => name);
}

/** Whether a file stands for many pages. People write brackets in the names of their texts: `notes [old].md` is one page. */
export function isDynamic({ origin, id }: Entry): boolean {
  if (origin.kind !== 'template' || !id.includes('[')) return false;
  const isText = origin.recipe.steps.length === 1 && origin.recipe.steps[0]?.engine.always === true;
  return isText ? WHOLE_NAME.test(id) : parametersOf(id).length > 0;
}

/** A template with parameters in its path. */
export class DynamicTemplate {
  private readonly names: string[];
  private readonly expression: RegExp;

  constructor(readonly entry: Entry) {
    this.names = parametersOf(entry.path);
    if (this.names.length === 0) {
      throw new SiteError(
        `all pages of this dynamic template would be ${entry.path}: keep its [parameters] in its path`,
      );
    }
    const literals = entry.path.split(PARAMETER).filter((_, place) => place % 2 === 0);
    this.expression = new RegExp(`^${literals.map((text) => text.replace(/[^\w/]/g, '\\$&')).join('([^/]+)')}$`);
  }

  /** Of two templates that match one path, the one with more fixed text wins. */
  get fixedLength(): number {
    return this.entry.path.replace(PARAMETER, '').length;
  }

  /** Its page at an output path, if it can have one there. */
  at(path: string): Entry | undefined {
    const values = isOutputPath(path) && path !== this.entry.path && this.expression.exec(path)?.slice(1);
    if (!values || !values.every(isSegment)) return undefined;
    const entry = this.pageFor(Object.fromEntries(this.names.map((name, place) => [name, values[place]])));
    return entry.path === path ? entry : undefined;
  }

  /** Its page for some params, if they hold all that its path needs. */
  within(params: Params): Entry | undefined {
    if (!this.names.every((name) => ['string', 'number'].includes(typeof params[name]))) return undefined;
    return this.at(this.entry.path.replace(PARAMETER, (_, name: string) => String(params[name])));
  }

  /** The params of one of its pages that stand in the path. */
  static pathParams({ owner, params = {} }: Entry): Params {
    return Object.fromEntries(
      parametersOf(owner).flatMap((name) => (typeof params[name] === 'string' ? [[name, params[name]]] : [])),
    );
  }

  /** Its page for these params. Those in the path become text, as they are when a job names the page. */
  pageFor(given: Params, hashOf = fingerprint): Entry {
    const params: Record<string, unknown> = { ...given };
    const path = this.entry.path.replace(PARAMETER, (_, name: string) => {
      const value = given[name];
      const text =
        typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value) ? String(value) : '';
      if (isSegment(text)) return (params[name] = text);
      const rule = 'text or a number that makes one name in a path, with no slash';
      throw new SiteError(`the parameter "${name}" of ${this.entry.id} must be ${rule}, not ${describeValue(value)}`);
    });
    if (!isOutputPath(path)) throw new SiteError(`${this.entry.id} cannot have a page at ${JSON.stringify(path)}`);
    const madeHash = hashOf([this.entry.id, Object.entries(params).sort(([a], [b]) => (a < b ? -1 : 1))]);
    return {
      ...this.entry,
      id: `/${path}`,
      path,
      byOutputToo: true,
      params: Object.freeze(params),
      madeHash,
      page: undefined,
    };
  }
}

function isSegment(text: string): boolean {
  return !text.includes('/') && isOutputPath(text);
}
