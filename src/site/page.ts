import { SiteError } from '../errors.js';
import type { Html } from '../html.js';
import type { Heading, Page, PageData, PageList } from '../types.js';
import { IDENTITY } from '../values.js';
import { type Entry, labelOf, sourceOf } from './entry.js';
import { urlOf } from './naming.js';
import { type Body, currentReads, type Reads, type Relation } from './reads.js';

/** What users see of an entry. Its path needs no tracking, since that is part of the query that gave the page. */
class SitePage implements Page {
  readonly source: string | undefined;
  readonly path: string;
  readonly url: string;
  readonly #entry: Entry;

  constructor(entry: Entry) {
    this.#entry = entry;
    this.source = sourceOf(entry);
    this.path = entry.path;
    this.url = entry.isWritten ? urlOf(entry.path) : '';
    Object.freeze(this);
  }

  static entryOf(page: unknown): Entry | undefined {
    return page instanceof SitePage ? page.#entry : undefined;
  }

  get [IDENTITY](): string {
    return identityOf(this.#entry);
  }

  get data(): Readonly<PageData> {
    currentReads()?.noteData(this.#entry);
    return this.#entry.data;
  }

  get content(): Html {
    return this.#body().html;
  }

  get bytes(): Uint8Array {
    return this.#body().bytes;
  }

  get excerpt(): Html {
    return this.#body().excerpt;
  }

  get headings(): readonly Heading[] {
    return this.#body().headings;
  }

  get output(): Uint8Array {
    const reads = this.#reads();
    return reads.host.output(this.#entry, reads);
  }

  get parent(): Page | undefined {
    return this.#related('parent')[0];
  }

  get children(): PageList {
    return this.#related('children');
  }

  get siblings(): PageList {
    return this.#related('siblings');
  }

  get breadcrumbs(): PageList {
    return this.#related('breadcrumbs');
  }

  get alternatives(): PageList {
    return this.#related('alternatives');
  }

  async load(): Promise<void> {
    const reads = this.#reads();
    await reads.host.load(this.#entry, reads);
  }

  toJSON(): object {
    return { source: this.source, path: this.path, url: this.url, data: this.data };
  }

  toString(): string {
    return this.url;
  }

  #body(): Body {
    const reads = this.#reads();
    return reads.host.body(this.#entry, reads);
  }

  #related(relation: Relation): PageList {
    return this.#reads().host.related(relation, this.#entry);
  }

  #reads(): Reads {
    const reads = currentReads();
    if (reads) return reads;
    throw new SiteError(
      `the content and tree of ${labelOf(this.#entry)} can be read only in hooks, generators and templates`,
    );
  }
}

/** All that can be known of a page without tracking. */
export function identityOf({ id, path, source, isWritten }: Entry): string {
  return `${id}\0${isWritten ? '' : '\0'}${path}\0${source === id ? '' : source}`;
}

export function pageOf(entry: Entry): Page {
  return (entry.page ??= new SitePage(entry));
}

/** The entry behind a page; undefined for any other value. */
export function entryOf(page: unknown): Entry | undefined {
  return SitePage.entryOf(page);
}
