import { applies } from '../controllers/rules.js';
import { addToGroup } from '../maps.js';
import { keysOf, type OutputRecord } from '../output/records.js';
import { comparePaths } from '../paths.js';
import { compareEntries, type Entry } from '../site/entry.js';
import { inLanes } from './lanes.js';
import type { Outdated } from './outdated.js';
import type { Pass } from './pass.js';

/** How far the keys of a request reach. */
export interface Reach {
  readonly keys: ReadonlySet<string>;
  /** The records that name them. */
  readonly named: readonly OutputRecord[];
  /** They reached a generator or list, so that any page may have come, gone or changed. */
  readonly isSiteChanged: boolean;
  /** The dynamic templates whose list they reached. */
  readonly relisted: ReadonlySet<string>;
}

export function reachOf(pass: Pass, named: readonly OutputRecord[], isSiteChanged: boolean): Reach {
  const keys = new Set(pass.keys);
  const reached = pass.plan.recorded.filter(({ record }) => keysOf(record).some((key) => keys.has(key)));
  const relisted = new Set(reached.flatMap(({ record }) => record.template ?? []));
  return { keys, named, isSiteChanged: isSiteChanged || reached.length > 0, relisted };
}

/** The page of a record: one in the plan, or one that a job had a dynamic template make. */
export function pageOfRecord(
  { catalog }: Pass,
  { path, owner, dynamic }: OutputRecord,
  reach: Reach,
): Entry | undefined {
  const unlisted = dynamic && !reach.relisted.has(owner) ? catalog.onDemand(path) : undefined;
  return catalog.at(path) ?? (unlisted?.owner === owner ? unlisted : undefined);
}

/** The pages to render, each with the reason. */
export async function findDue(pass: Pass, outdated: Outdated, reach: Reach): Promise<Map<Entry, string>> {
  const { catalog, request, selection } = pass;
  const due = new Map<Entry, string>();
  const mayRender = (entry: Entry): boolean => entry.isWritten && !pass.isHeld(entry);
  const asked = [...((pass.isWhole ? catalog.byId : selection?.entries)?.values() ?? [])].filter(mayRender);
  const note = (entry: Entry, reason: string | undefined): void => {
    if (reason !== undefined) due.set(entry, reason);
  };
  if (request.incremental && request.step?.name !== 'part') {
    await inLanes(asked, function* (entry) {
      note(entry, yield* outdated.reason(entry));
    });
  } else {
    for (const entry of asked) note(entry, pass.isWhole ? 'a full build renders every page' : 'it was asked for');
  }
  if (pass.isWhole || request.step?.name === 'part') return due;
  const named = reach.named.flatMap((record) => pageOfRecord(pass, record, reach) ?? []);
  const taken = new Set([...due.keys()].map(({ id }) => id));
  const reached = [...new Set([...(reach.isSiteChanged ? catalog.byId.values() : []), ...named])];
  await inLanes(
    reached.filter((entry) => mayRender(entry) && !taken.has(entry.id)),
    function* (entry) {
      note(entry, yield* outdated.reach(entry, reach.keys, reach.isSiteChanged));
    },
  );
  return due;
}

/** Pages by priority, the highest first, and in path order within one. */
export function byPriority(entries: Iterable<Entry>): Entry[][] {
  const groups = new Map<number, Entry[]>();
  for (const entry of entries) {
    const priority = entry.scope.near('priority', entry).findLast((rule) => applies(rule, entry))?.value ?? 0;
    addToGroup(groups, priority, entry);
  }
  return [...groups]
    .sort(([a], [b]) => b - a)
    .map(([, group]) => group.sort((a, b) => compareEntries(a, b) || comparePaths(a.id, b.id)));
}
