import type { Controller, MarkdownSyntax } from '../../index.js';
import { checkOptions } from '../shared/options.js';
import { componentsIn } from './extension.js';

const SYNTAX: MarkdownSyntax = {
  name: 'components',
  extend: (text, context) => (/(?<![\w:])::+ ?\p{L}/u.test(text) ? [componentsIn(text, context)] : []),
};

/** In Markdown, `::figure{src="a.jpg"}`, and `:::note` … `:::` around a body, render the templates of `_components/`. */
export function components(...none: []): Controller {
  checkOptions('components', none.at(0));
  return ({ options }) => options('md', { syntax: [SYNTAX] });
}
