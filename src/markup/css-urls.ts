import { createRequire } from 'node:module';
import type ValueParser from 'postcss-value-parser';
import { applyEdits, type Edit } from './edits.js';

const require = createRequire(import.meta.url);

const MAY_HOLD_URL = /url\(|@import|image-set\(/i;
const IMAGE_SET = /^(?:-webkit-)?image-set$/i;
// The parser is made for values, so a name can carry the end of the rule or declaration before it.
const LAST_NAME = /@?[\w-]*$/;

/** Changes the URLs of `url()`, `@import` and `image-set()`. `change` returns undefined to leave one as it is. */
export function rewriteCssUrls(css: string, change: (url: string) => string | undefined): string {
  if (!MAY_HOLD_URL.test(css)) return css;
  const parse = require('postcss-value-parser') as typeof ValueParser;
  const edits: Edit[] = [];

  function rewrite(node: ValueParser.Node | undefined): void {
    if (node?.type !== 'string' && node?.type !== 'word') return;
    const url = unescape(node.value);
    const changed = url === '' ? undefined : change(url);
    if (changed === undefined || changed === url) return;
    const quote = node.type === 'string' ? node.quote : '';
    const start = node.sourceIndex + quote.length;
    edits.push({ start, end: start + node.value.length, text: escape(changed, quote) });
  }

  function visit(nodes: ValueParser.Node[], inImageSet: boolean): void {
    let rule = '';
    for (const node of nodes) {
      if (node.type === 'space' || node.type === 'comment') continue;
      if (node.type === 'string') {
        if (inImageSet || rule === '@import') rewrite(node);
        continue;
      }
      const name = (LAST_NAME.exec(node.value.slice(-40))?.[0] ?? '').toLowerCase();
      if (node.type !== 'function') rule = rule === '@namespace' && !node.value.includes(';') ? rule : name;
      else if (name !== 'url') visit(node.nodes, IMAGE_SET.test(name));
      else if (rule !== '@namespace') rewrite(node.nodes[0]);
    }
  }

  // The parser reads an unquoted URL whole only after a lower-case `url` that stands alone. Offsets stay the same.
  const prepared = css.replace(/[;{}]?url\((?!\s*['"])/gi, (opening) => 'url('.padStart(opening.length));
  visit(parse(prepared).nodes, false);
  return applyEdits(css, edits);
}

function unescape(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|\n|(.))/gi, (_, hex?: string, character?: string) =>
    hex ? String.fromCodePoint(Math.min(parseInt(hex, 16), 0x10ffff)) : (character ?? ''),
  );
}

function escape(url: string, quote: string): string {
  // `</` could end a style element.
  const special = quote ? new RegExp(`[\\\\\\n\\r\\f${quote}]|<(?=/style)`, 'gi') : /[\\\s"'()]|<(?=\/style)/gi;
  return url.replace(special, (character) =>
    /[\s<]/.test(character) ? `\\${character.charCodeAt(0).toString(16).padStart(6, '0')}` : `\\${character}`,
  );
}
