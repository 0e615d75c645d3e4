import { parseInput } from '../../graph/inputs.js';
import type { GraphNode } from '../../graph/node.js';
import type { OutputRecord } from '../../output/records.js';

/** Whether an input is a page's own file or data. A change to those makes it suspect as it is. */
function isOwn(input: string, { owner, path }: OutputRecord): boolean {
  if (input.startsWith('query:')) return false;
  const { kind, name } = parseInput(input);
  return kind === 'file'
    ? name === owner
    : (kind === 'data' || kind === 'page') && (name === owner || name === `/${path}`);
}

/** What an index has to lead from to a node: its contents, and those of its inputs that count. */
export function edgesOf(node: GraphNode | OutputRecord | undefined, counts: (input: string) => boolean): string[] {
  if (!node) return [];
  const edges = node.contents?.slice() ?? [];
  const record = 'path' in node ? node : undefined;
  for (const input of node.inputs) if (counts(input) && !(record && isOwn(input, record))) edges.push(input);
  return edges;
}
