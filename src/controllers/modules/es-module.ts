import type * as Lexer from 'es-module-lexer';
import { NAMES, type Request } from './compiled.js';

// esbuild prints every import in one form, and all exports but `export *` as one list at the end.
const NAME = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\*|(?:\\u\{\w+\}|[^\s,{}])+`;
const ALIAS = new RegExp(`(${NAME})(?: as (${NAME}))?|[{]`, 'g');

/**
 * Takes the import and export statements out of an ES module that esbuild has printed, and moves nothing else. The
 * first line, which must be empty, hands over the exports and waits until the module may run.
 */
export function toFunctionBody(
  code: string,
  lexer: typeof Lexer,
  sourceLineOf: (line: number) => number | undefined,
): { body: string; requests: Request[] } {
  const [imports, exports] = lexer.parse(code);
  const requests: Request[] = [];
  let body = code;
  const erase = (start: number, end: number): void => {
    body = body.slice(0, start) + body.slice(start, end).replace(/[^\n]/g, ' ') + body.slice(end);
  };

  for (const entry of imports) {
    if (entry.type !== 'static' && entry.type !== 'reexport-star') continue;
    const head = code.slice(entry.importStart, entry.start - 1);
    requests.push({
      specifier: entry.specifier,
      kind: 'static',
      line: sourceLineOf(code.slice(0, entry.importStart).split('\n').length),
      bindings: bindingsIn(/^import (.*) from $/s.exec(head)?.[1] ?? ''),
      exportsAll: head.startsWith('export'),
    });
    erase(entry.importStart, entry.importEnd);
  }

  const listStart = exports.find(({ type }) => type !== 'reexport-all')?.exportStart ?? body.search(/export \{\};\n$/);
  const list = listStart === -1 ? '' : code.slice(listStart + 'export {'.length, code.lastIndexOf('}'));
  if (listStart !== -1) erase(listStart, code.length);
  const getters = [...list.matchAll(ALIAS)].map(
    ([, local = '', name = local]) => `[${JSON.stringify(nameIn(name))}, () => ${local}]`,
  );
  return { body: `await ${NAMES.start}([${getters.join(', ')}]);${body}`, requests };
}

function bindingsIn(clause: string): NonNullable<Request['bindings']> {
  const bindings: Request['bindings'] = [];
  let isInBraces = false;
  for (const [, name, local = name] of clause.matchAll(ALIAS)) {
    if (name === undefined || local === undefined) isInBraces = true;
    else bindings.push([nameIn(local), name === '*' ? null : isInBraces ? nameIn(name) : 'default']);
  }
  return bindings;
}

/** An identifier or a quoted name, without quotes and escapes. */
function nameIn(written: string): string {
  return written
    .replace(/^["']|["']$/g, '')
    .replace(/\\(?:u\{(\w+)\}|u(\w{4})|x(\w\w)|(.))/g, (_, a?: string, b?: string, c?: string, character?: string) => {
      return character ?? String.fromCodePoint(parseInt(a ?? b ?? c ?? '', 16));
    });
}
