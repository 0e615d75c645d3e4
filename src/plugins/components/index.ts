import { createRequire } from 'node:module';
import type { Controller, MarkdownSyntax } from '../../index.js';
import { checkOptions } from '../shared/options.js';
import type * as Extension from './extension.js';

// Every site that imports a plugin loads this file, so the rest waits until it is used.
const require = createRequire(import.meta.url);

const SYNTAX: MarkdownSyntax = {
  name: 'components',
  extend: (text, context) =>
    /(?<![\w:])::+ ?\p{L}/u.test(text)
      ? [(require('./extension.js') as typeof Extension).componentsIn(text, context)]
      : [],
};

/** In Markdown, `::figure{src="a.jpg"}`, and `:::note` … `:::` around a body, render the templates of `_components/`. */
export function components(...none: []): Controller {
  checkOptions('components', none.at(0));
  return ({ options }) => options('md', { syntax: [SYNTAX] });
}
