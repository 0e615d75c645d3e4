// Pagefind's program, and the files that it makes.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type * as Library from 'pagefind';
import { SiteError } from '../../index.js';
import { findPeer, packageFolder } from '../shared/peer.js';

/** The site's own copy of Pagefind, or else that of Stasis. */
export interface Pagefind {
  readonly url: string;
  readonly version: string;
}

/** Bytes by path within the index's folder. */
export type Files = Map<string, Uint8Array>;

/** The one file of an index whose name stays. It names the others. */
export const ENTRY = 'pagefind-entry.json';

/** What browsers load by name. Only another version of Pagefind changes these. */
export const CLIENT_FILES = [
  'pagefind.js',
  'pagefind-worker.js',
  'pagefind-highlight.js',
  ...['component-ui', 'modular-ui', 'ui'].flatMap((name) => [`pagefind-${name}.js`, `pagefind-${name}.css`]),
];

const PAGES_AT_ONCE = 64;
const HERE = fileURLToPath(new URL('.', import.meta.url));

export function findPagefind(root: string): Pagefind {
  // An optional dependency of Stasis, so it may have been left out.
  const folder = packageFolder(root, 'pagefind') ?? findPeer(HERE, 'search()', 'pagefind', '1');
  const manifest = readFileSync(join(folder, 'package.json'), 'utf8');
  const { main, version } = JSON.parse(manifest) as { main: string; version: string };
  if (version.localeCompare('1.6', 'en', { numeric: true }) < 0) {
    throw new SiteError(`search() needs pagefind 1.6 or later, not ${version}: run "npm install pagefind@1"`);
  }
  return { url: pathToFileURL(join(folder, main)).href, version };
}

// The library has one process for all its callers, so they take turns, and each ends it to give back its memory.
let turn: Promise<unknown> = Promise.resolve();

/** All the files of an index of these pages. */
export function runPagefind(pagefind: Pagefind, pages: readonly Library.HTMLFile[]): Promise<Files> {
  const files = turn.then(() => run(pagefind, pages));
  turn = files.then(
    () => {},
    () => {},
  );
  return files;
}

async function run({ url }: Pagefind, pages: readonly Library.HTMLFile[]): Promise<Files> {
  const library = (await import(url)) as typeof Library;
  try {
    const index = checked(await library.createIndex(), 'start').index as Library.PagefindIndex;
    for (let start = 0; start < pages.length; start += PAGES_AT_ONCE) {
      const some = pages.slice(start, start + PAGES_AT_ONCE);
      await Promise.all(some.map(async (page) => checked(await index.addHTMLFile(page), `read ${page.url}`)));
    }
    const { files } = checked(await index.getFiles(), 'make the index');
    return new Map(files.map(({ path, content }) => [path.replaceAll('\\', '/'), content]));
  } finally {
    await library.close();
  }
}

function checked<Answer extends { errors: string[] }>(answer: Answer, task: string): Answer {
  if (answer.errors.length > 0) throw new Error(`Pagefind could not ${task}: ${answer.errors.join('; ')}`);
  return answer;
}

/** An index as its entry file and its parts, each of which has a name that changes with its content. */
export function splitIndex(files: Files): { entry: string; parts: Files } {
  const entry = JSON.parse(Buffer.from(files.get(ENTRY) ?? []).toString()) as {
    languages: Record<string, { wasm: string | null }>;
  };
  const parts = new Map([...files].filter(([path]) => /\.pf_\w+$/.test(path)).sort(([a], [b]) => (a < b ? -1 : 1)));
  // Pagefind puts a hash in every name but that of a language's code.
  for (const language of Object.values(entry.languages)) {
    const name = language.wasm ?? 'unknown';
    const code = files.get(`wasm.${name}.pagefind`) as Uint8Array;
    language.wasm = `${name}_${createHash('sha256').update(code).digest('hex').slice(0, 10)}`;
    parts.set(`wasm.${language.wasm}.pagefind`, code);
  }
  return { entry: JSON.stringify(entry), parts };
}
