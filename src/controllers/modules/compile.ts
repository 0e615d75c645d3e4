import { createRequire } from 'node:module';
import { basename, extname } from 'node:path';
import type * as Lexer from 'es-module-lexer';
import type * as Esbuild from 'esbuild';
import { messageOf, SiteError } from '../../errors.js';
import { type Compiled, NAMES, type Request } from './compiled.js';
import { toFunctionBody } from './es-module.js';
import { sourcePosition } from './source-map.js';

// Through require, esbuild loads in half the time.
const require = createRequire(import.meta.url);

const LOADERS: Record<string, Esbuild.Loader> = {
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.jsx': 'jsx',
};
const KINDS: Record<string, Request['kind']> = { 'dynamic-import': 'dynamic', 'require-call': 'require' };
const SHARED = { sourcemap: 'external', sourcesContent: false, target: 'node20.19', logLevel: 'silent' } as const;

interface Built {
  code: string;
  map: string;
  isEsModule: boolean;
  /** Calls of `import()` and `require()` that name their module outright. */
  calls: Request[];
}

/** Compiles one file of TypeScript or JavaScript. `file` is its path from the root. */
export async function compile(text: string, file: string): Promise<Compiled> {
  try {
    const isCommonJs = /\.c[jt]s$/i.test(file);
    // The lexer loads while esbuild's process starts.
    const [built, lexer] = await Promise.all([build(text, file, isCommonJs ? 'cjs' : 'esm'), loadLexer()]);
    if (built.isEsModule && !isCommonJs) return await finishEsModule(built, lexer);
    const { code, map, calls } = isCommonJs ? built : await build(text, file, 'cjs');
    return { format: 'cjs', code: redirectImports(code, lexer), mappings: mappingsOf(map), requests: calls };
  } catch (error) {
    throw explain(error, file);
  }
}

async function loadLexer(): Promise<typeof Lexer> {
  const lexer = require('es-module-lexer') as typeof Lexer;
  await lexer.init();
  return lexer;
}

async function build(text: string, file: string, format: 'esm' | 'cjs'): Promise<Built> {
  const { outputFiles, metafile } = await (require('esbuild') as typeof Esbuild).build({
    ...SHARED,
    stdin: {
      contents: text.replace(/^#!/, '//'),
      sourcefile: basename(file),
      loader: LOADERS[extname(file).toLowerCase()] ?? 'js',
    },
    format,
    jsx: 'automatic',
    // An empty first line, for the code that declares the exports.
    banner: { js: ' ' },
    outfile: 'module.js',
    metafile: true,
    write: false,
  });
  const output = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '';
  const imports = Object.values(metafile.outputs).flatMap((made) => made.imports);
  return {
    code: output('.js'),
    map: output('.map'),
    isEsModule: Object.values(metafile.inputs)[0]?.format === 'esm',
    calls: imports.flatMap(({ path, kind }) => (KINDS[kind] ? [{ specifier: path, kind: KINDS[kind] }] : [])),
  };
}

async function finishEsModule({ code, map, calls }: Built, lexer: typeof Lexer): Promise<Compiled> {
  const mappings = mappingsOf(map);
  const lineOf = (line: number): number | undefined => sourcePosition(mappings, line, 1)?.line;
  const { body, requests } = toFunctionBody(redirectImports(code, lexer), lexer, lineOf);

  // Each use of an imported name becomes a look-up, which keeps bindings live.
  const locals = requests.flatMap(({ bindings = [] }) => bindings.map(([local]) => local));
  const define = Object.fromEntries(locals.map((local) => [local, `${NAMES.imported}.${local}`]));
  const mapped = `${body}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
  const result = await (require('esbuild') as typeof Esbuild).transform(mapped, {
    ...SHARED,
    define: { ...define, 'import.meta': NAMES.meta },
  });
  return { format: 'esm', code: result.code, mappings: mappingsOf(result.map), requests: [...requests, ...calls] };
}

/** Sends each `import()` to the loader. No column moves. */
function redirectImports(code: string, lexer: typeof Lexer): string {
  let result = code;
  for (const { type, importStart } of lexer.parse(code)[0]) {
    if (type !== 'dynamic') continue;
    result = result.slice(0, importStart) + NAMES.import + result.slice(importStart + NAMES.import.length);
  }
  return result;
}

function mappingsOf(map: string): string {
  return (JSON.parse(map) as { mappings: string }).mappings;
}

function explain(error: unknown, file: string): SiteError {
  const [first] = (error as Partial<Esbuild.BuildFailure>).errors ?? [];
  if (!first?.location) return new SiteError(`cannot compile it: ${messageOf(error)}`, { file }, { cause: error });
  const { line, column, lineText } = first.location;
  // esbuild counts bytes.
  const characters = Buffer.from(lineText).subarray(0, column).toString().length;
  return new SiteError(first.text, { file, line, column: characters + 1 });
}
