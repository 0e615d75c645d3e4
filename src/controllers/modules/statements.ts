import type * as Lexer from 'es-module-lexer';
import type { Compiled, Request } from './compiled.js';
import { sourcePosition } from './source-map.js';

const NAME = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?:\\u\{\w+\}|[^\s,{}])+`;
const ALIAS = new RegExp(`(${NAME})(?: as (?:${NAME}))?`, 'g');

/** The static imports and the exports of an ES module that esbuild has printed. */
export function readStatements(
  code: string,
  mappings: string,
  lexer: typeof Lexer,
): Pick<Compiled, 'requests' | 'exports'> {
  const [imports, exports] = lexer.parse(code);
  const requests = imports.flatMap((entry): Request[] => {
    if (entry.type !== 'static' && entry.type !== 'reexport-star') return [];
    const { specifier, importStart, start, importEnd } = entry;
    const line = sourcePosition(mappings, code.slice(0, importStart).split('\n').length, Infinity)?.line;
    const names = namesIn(code.slice(importStart, start - 1));
    const exportsAll = entry.type === 'reexport-star';
    return [
      { specifier, kind: 'static', statement: { line, span: [importStart, start - 1, importEnd], names, exportsAll } },
    ];
  });
  return { requests, exports: exports.flatMap((entry) => (entry.type === 'reexport-all' ? [] : [entry.name])) };
}

/** The names in a statement up to its specifier, such as `import a, { b as c } from `. */
function namesIn(head: string): string[] {
  const inBraces = / \{(.*)\} from $/s.exec(head)?.[1] ?? '';
  const names = [...inBraces.matchAll(ALIAS)].map(([, name = '']) => unquote(name));
  return [...new Set(/^import [^{*]/.test(head) ? ['default', ...names] : names)];
}

/** An identifier or a quoted name, without quotes and escapes. */
function unquote(written: string): string {
  return written
    .replace(/^["']|["']$/g, '')
    .replace(/\\(?:u\{(\w+)\}|u(\w{4})|x(\w\w)|(.))/g, (_, a?: string, b?: string, c?: string, character?: string) => {
      return character ?? String.fromCodePoint(parseInt(a ?? b ?? c ?? '', 16));
    });
}
