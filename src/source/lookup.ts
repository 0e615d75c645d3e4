import { childOf, folderOf, leavesRoot, nameOf, resolveFrom } from '../paths.js';
import type { Files } from './files.js';

/** What a name is looked up as. All but a plain file have short names. */
export type Role = 'file' | 'partial' | 'template' | 'layout';

const FOLDERS = { partial: '_partials', template: '_partials', layout: '_layouts' };
const BACKUP = /(~|\.(bak|orig|swp|tmp))$/;

/** By bisection of names in path order: each of thousands of posts may look into the folder that holds them all. */
function startingWith(names: readonly string[], start: string): string[] {
  let first = 0;
  for (let last = names.length; first < last;) {
    const middle = (first + last) >> 1;
    if ((names[middle] ?? '') < start) first = middle + 1;
    else last = middle;
  }
  let end = first;
  while (names[end]?.startsWith(start)) end++;
  return names.slice(first, end);
}

/** The file in a folder that has this name, with or without its extensions. */
function withAnyExtension(files: Files, stem: string): string | undefined {
  const folder = folderOf(stem);
  const names = startingWith(files.list(folder), nameOf(stem)).filter(
    (name) => `${name}.`.startsWith(`${nameOf(stem)}.`) && !BACKUP.test(name),
  );
  // `_nav.html.eta` is nav sooner than `_nav.fr.html.eta` or the stylesheet `_nav.scss` is.
  const rank = (name: string): number => (/\.(s[ac]ss|less|css|ts|js)$/i.test(name) ? 100 : name.split('.').length);
  return names
    .sort((a, b) => rank(a) - rank(b))
    .map((name) => childOf(folder, name))
    .find((path) => files.isFile(path));
}

function byShortName(files: Files, role: keyof typeof FOLDERS, from: string, name: string): string | undefined {
  const underscored = childOf(folderOf(name), `_${nameOf(name).replace(/^_/, '')}`);
  for (let folder = leavesRoot(from) ? '' : from; ; folder = folderOf(folder)) {
    const found =
      withAnyExtension(files, resolveFrom(folder, underscored)) ??
      withAnyExtension(files, resolveFrom(childOf(folder, FOLDERS[role]), name));
    if (found !== undefined || folder === '') return found;
  }
}

/** Finds a file from a folder: by its path from there, then from the root, then by its short name from there upward. */
export function lookUp(files: Files, role: Role, from: string, name: string): string | undefined {
  const exact = [resolveFrom(from, name), resolveFrom('', name)].find((path) => files.isFile(path));
  if (exact !== undefined || role === 'file') return exact;
  return name.startsWith('/') ? byShortName(files, role, '', name.slice(1)) : byShortName(files, role, from, name);
}

/** Says that a name was not found, and where it was looked for. */
export function notFound(role: Role, from: string, name: string): string {
  const paths = [...new Set([resolveFrom(from, name), resolveFrom('', name)])].join(' and ');
  const short =
    role === 'file' ? '' : `, then for _${name}.* and ${FOLDERS[role]}/${name}.* from ${from || 'the root'} up`;
  return `cannot find the ${role} "${name}": looked for ${paths}${/[./]/.test(name) ? '' : short}`;
}
