// Packages and Node's own modules, which Node loads as they are.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';

/** A module's exports by name. */
export type Namespace = Record<string, unknown>;

const isJson = (url: string): boolean => /^file:[^?#]*\.json($|[?#])|^data:application\/json/.test(url);

export async function importExternal(url: string): Promise<Namespace> {
  return (await (isJson(url) ? import(url, { with: { type: 'json' } }) : import(url))) as Namespace;
}

/** What follows `from` in a statement that imports it. */
export function specifierOf(url: string): string {
  return JSON.stringify(url) + (isJson(url) ? " with { type: 'json' }" : '');
}

/** Whether it is an ES module or one of Node's own. Of CommonJS, Node sees only some exports, and of JSON none. */
export function declaresExports(url: string): boolean {
  if (!url.startsWith('file:')) return true;
  const path = fileURLToPath(url);
  if (!path.endsWith('.js')) return path.endsWith('.mjs');
  const type = packageTypeIn(dirname(path));
  return type === undefined ? /^(import|export) /m.test(readFileSync(path, 'utf8')) : type === 'module';
}

/**
 * CommonJS or JSON as an ES module sees it. It is required, not imported: if it throws under an import statement,
 * Node 20 also raises an unhandled rejection, which would end the process.
 */
export function requireExternal(url: string): Namespace {
  const value = createRequire(url)(fileURLToPath(url)) as unknown;
  return types.isModuleNamespaceObject(value) ? (value as Namespace) : namespaceOf(value, value);
}

/** The keys of a `module.exports` as named exports. */
export function namespaceOf(value: unknown, defaultExport: unknown): Namespace {
  const exports = Object(value) as Namespace;
  const namespace = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } }) as Namespace;
  for (const name of Array.isArray(exports) ? [] : Object.keys(exports)) {
    if (name !== 'default') Object.defineProperty(namespace, name, { get: () => exports[name], enumerable: true });
  }
  return Object.assign(namespace, { default: defaultExport });
}

function packageTypeIn(folder: string): unknown {
  try {
    return (JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as { type?: unknown }).type;
  } catch {
    return dirname(folder) === folder || folder.endsWith('node_modules') ? undefined : packageTypeIn(dirname(folder));
  }
}
