import { keyOfEntry, type Stocked } from '../../entries/collection.js';
import { versionOf } from '../../entries/version.js';
import { messageOf, SiteError } from '../../errors.js';
import { check, classifyEntry } from '../../site/classify-entry.js';
import type { Sources } from '../../site/sources.js';
import type { Spec } from '../../site/spec.js';
import type { Entry } from '../../types.js';

/** The page of a draft, which no store and no other run will see. Gives the reason where it would have none. */
export async function previewOf(
  sources: Sources,
  collection: Stocked,
  entry: Entry,
  id: string,
): Promise<Spec | string> {
  const placed = { collection, version: versionOf(entry, id, 0) };
  try {
    const verdict = classifyEntry({ ...sources, drafts: true }, placed, await check(placed), {
      probes: [],
      warnings: [],
    });
    return 'spec' in verdict ? verdict.spec : (verdict.draft ?? verdict.reason);
  } catch (error) {
    throw new SiteError(`the entry ${keyOfEntry(placed)}: ${messageOf(error)}`, { file: collection.file });
  }
}
