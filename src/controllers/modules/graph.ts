import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { messageOf, SiteError } from '../../errors.js';
import { digest } from '../../hash.js';
import { leavesRoot, sitePath } from '../../paths.js';
import { resolve, type Target } from './resolve.js';
import type { Source, Sources } from './sources.js';

/** The hash of a file's content; undefined when there is no such file. */
export type HashOf = (absolute: string) => string | undefined;

/** A file, and what each of its requests names. */
export interface GraphNode {
  source: Source;
  targets: Target[];
}

/** A file with all the local code that it imports. */
export interface Graph {
  /** By real path, the entry first. A file that does not compile has none. */
  nodes: Map<string, GraphNode>;
  files: string[];
  hash: string;
  error: SiteError | undefined;
}

/** Follows imports from a file, as far as they can be followed. It runs no code and never rejects. */
export async function readGraph(root: string, entry: string, sources: Sources, hashOf: HashOf): Promise<Graph> {
  const nodes = new Map<string, GraphNode>();
  const files = new Set([entry]);
  const facts: string[] = [];
  const errors: SiteError[] = [];
  const loading = new Map<string, Promise<Source>>();
  const visited = new Set<string>();

  function load(path: string): Promise<Source> {
    let source = loading.get(path);
    if (!source) {
      loading.set(path, (source = (async () => sources.get(path, hashOf(path)))()));
      // It is reported when its turn comes.
      source.catch(() => {});
    }
    return source;
  }

  async function visit(path: string): Promise<void> {
    if (visited.has(path)) return;
    visited.add(path);
    files.add(path);
    const file = sitePath(root, path);
    let source: Source;
    try {
      source = await load(path);
    } catch (error) {
      errors.push(error instanceof SiteError ? error : new SiteError(messageOf(error), { file }, { cause: error }));
      facts.push(`${messageOf(error)} ${hashOrNothing(hashOf, path)}`);
      return;
    }

    const importer = { root, path, isFile: (candidate: string) => hashOf(candidate) !== undefined };
    const targets = source.requests.map((request) => resolve(request, importer));
    nodes.set(path, { source, targets });
    // The way to a file outside the root depends on where the project stands.
    facts.push(`${leavesRoot(file) ? basename(file) : file} ${source.hash} ${targets.map(({ kind }) => kind).join()}`);

    // Files compile side by side, but are visited in order, so that the hash and the first error never vary.
    for (const target of targets) if (target.kind === 'local') void load(target.realPath);
    for (const [index, { specifier, kind, line }] of source.requests.entries()) {
      const target = targets[index];
      if (target?.kind === 'local') {
        files.add(target.path);
        await visit(target.realPath);
      } else if (target?.kind === 'missing' && kind === 'static') {
        errors.push(new SiteError(`cannot import "${specifier}": ${target.reason}`, { file, line }));
      }
    }
  }

  hashOrNothing(hashOf, entry);
  await visit(realPathOf(entry));
  return { nodes, files: [...files], hash: digest(facts.join('\n')), error: errors[0] };
}

function hashOrNothing(hashOf: HashOf, path: string): string {
  try {
    return hashOf(path) ?? '';
  } catch {
    return '';
  }
}

function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}
