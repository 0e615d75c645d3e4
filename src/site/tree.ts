import { addToGroup } from '../maps.js';
import { comparePaths, folderOf, nameOf } from '../paths.js';
import { type Entry, sourceOf } from './entry.js';
import { compareKeys, sortKeyOf } from './keys.js';

const INDEX = /(^|\/)index\.html?$/;

/** The number that starts a page's file name; for an index, its folder's name. */
function numberPrefixOf(entry: Entry): number | undefined {
  const path = (entry.params ? undefined : sourceOf(entry)) ?? entry.path;
  const name = nameOf(/^index\./i.test(nameOf(path)) ? folderOf(path) : path);
  return /^\d/.test(name) ? parseInt(name, 10) : undefined;
}

function inMenuOrder(entries: readonly Entry[]): Entry[] {
  return entries
    .map((entry) => ({ entry, order: sortKeyOf(entry.data.order), number: numberPrefixOf(entry) }))
    .sort(
      (a, b) =>
        compareKeys(a.order, b.order) || compareKeys(a.number, b.number) || comparePaths(a.entry.path, b.entry.path),
    )
    .map(({ entry }) => entry);
}

/** The pages by output path: each has the nearest index above it as its parent. */
export class Tree {
  private readonly byPath: ReadonlyMap<string, Entry>;
  private children: Map<string, Entry[]> | undefined;

  constructor(pages: readonly Entry[]) {
    this.byPath = new Map(pages.filter(({ isWritten }) => isWritten).map((entry) => [entry.path, entry]));
  }

  parentOf({ path, data: { locale } }: Entry): Entry | undefined {
    for (let below = INDEX.test(path) ? folderOf(path) : path; below !== ''; below = folderOf(below)) {
      const index = this.indexOf(folderOf(below));
      if (index && (index.data.locale ?? locale) === (locale ?? index.data.locale)) return index;
    }
    return undefined;
  }

  childrenOf({ id }: Entry): readonly Entry[] {
    if (this.children === undefined) {
      const children = new Map<string, Entry[]>();
      for (const entry of inMenuOrder([...this.byPath.values()])) {
        const parent = this.parentOf(entry)?.id;
        if (parent !== undefined) addToGroup(children, parent, entry);
      }
      this.children = children;
    }
    return this.children.get(id) ?? [];
  }

  siblingsOf(entry: Entry): Entry[] {
    const parent = this.parentOf(entry);
    return parent ? this.childrenOf(parent).filter(({ id }) => id !== entry.id) : [];
  }

  breadcrumbsOf(entry: Entry): Entry[] {
    const parent = this.parentOf(entry);
    return [...(parent ? this.breadcrumbsOf(parent) : []), entry];
  }

  private indexOf(folder: string): Entry | undefined {
    if (folder === '') return this.byPath.get('index.html');
    return this.byPath.get(`${folder}/index.html`) ?? this.byPath.get(`${folder}.html`);
  }
}
