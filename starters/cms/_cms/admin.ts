// What the editor's buttons do. The backend never renders the site: it pushes jobs, and the worker does.
import type { createClient } from 'stasis/client';
import { deleteEntry, findEntry, nextId, saveEntry, TOPICS, allEntries, type Entry } from './store.js';
import { donePage, editPage, listPage, messagePage } from './views.js';

export type Client = ReturnType<typeof createClient>;
export type Answer = [status: number, html: string];

/** Answers a request for /admin/, /admin/ID or /admin/new. `form` is what was posted, if anything. */
export async function admin(name: string, form: URLSearchParams | undefined, client: Client): Promise<Answer> {
  if (name === '') return [200, listPage(allEntries())];
  const old = findEntry(name);
  if (!old && name !== 'new') return [404, messagePage('There is no such entry.')];
  if (!form) return [200, editPage(old)];

  if (old && form.get('do') === 'delete') {
    deleteEntry(old.id);
    return publish([old], client);
  }
  const field = (key: string): string => (form.get(key) ?? '').replaceAll('\r\n', '\n').trim();
  const entry = { id: old?.id ?? nextId(), title: field('title'), topic: field('topic'), body: field('body') };
  if (!entry.title || !Object.hasOwn(TOPICS, entry.topic)) return [422, editPage(entry, 'Give a title and a topic.')];
  if (form.get('do') === 'preview') return preview(entry, client);
  saveEntry(entry);
  return publish(old ? [old, entry] : [entry], client);
}

/** Says which data changed. Stasis knows which pages read it. */
async function publish(versions: Entry[], client: Client): Promise<Answer> {
  const keys = new Set(['entries', ...versions.flatMap(({ id, topic }) => [`entry:${id}`, `topic:${topic}`])]);
  const { written, removed } = await client.push({ invalidate: [...keys], wait: true });
  return [200, donePage(written, removed)];
}

/** Renders an unsaved entry with the site's own templates, and writes nothing. */
async function preview(entry: Entry, client: Client): Promise<Answer> {
  const path = `entries/${entry.id}.html`;
  const { files } = await client.push({ paths: [path], params: { unsaved: entry }, return: true, write: false });
  return [200, files[path] ?? ''];
}
