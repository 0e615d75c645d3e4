// The backend's database: one JSON file. Put your own database behind these functions.
import { readFileSync, renameSync, writeFileSync } from 'node:fs';

export interface Entry {
  id: string;
  title: string;
  topic: string;
  /** Markdown. */
  body: string;
}

export const TOPICS: Record<string, string> = { events: 'Events', services: 'Services', building: 'The building' };

const FILE = new URL('entries.json', import.meta.url);
const NEXT = new URL('entries.json.next', import.meta.url);

/** Newest first. */
export function allEntries(): Entry[] {
  return JSON.parse(readFileSync(FILE, 'utf8')) as Entry[];
}

export function findEntry(id: string): Entry | undefined {
  return allEntries().find((entry) => entry.id === id);
}

export function nextId(): string {
  return String(Math.max(0, ...allEntries().map(({ id }) => Number(id))) + 1);
}

export function saveEntry(entry: Entry): void {
  store([entry, ...allEntries().filter(({ id }) => id !== entry.id)].sort((a, b) => Number(b.id) - Number(a.id)));
}

export function deleteEntry(id: string): void {
  store(allEntries().filter((entry) => entry.id !== id));
}

// The worker may read at any moment, so the file is replaced whole.
function store(entries: Entry[]): void {
  writeFileSync(NEXT, `${JSON.stringify(entries, null, 2)}\n`);
  renameSync(NEXT, FILE);
}
