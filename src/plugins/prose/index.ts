import { createRequire } from 'node:module';
import type { Controller } from '../../index.js';
import { checkOptions, FLAG } from '../shared/options.js';
import type * as Rules from './rules.js';

export type { ProseOptions } from './rules.js';

// Every site that imports a plugin loads this file, so the rest waits until it is used.
const require = createRequire(import.meta.url);

/** Richer Markdown: alerts, chosen heading ids, curly quotes, emphasis in CJK text and, on request, math. */
export function prose(options: Rules.ProseOptions = {}): Controller {
  checkOptions('prose', options, { alerts: FLAG, math: FLAG, ids: FLAG, smart: FLAG, cjk: FLAG });
  return (require('./rules.js') as typeof Rules).proseRules(options);
}
