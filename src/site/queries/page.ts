import { inspect } from 'node:util';
import { SiteError } from '../../base/errors.js';
import { digest } from '../../base/hash.js';
import type { Html } from '../../base/html.js';
import { isSameList } from '../../base/tables.js';
import { IDENTITY } from '../../base/values.js';
import { keyOfEntry } from '../../entries/collection.js';
import { withoutLocale } from '../../entries/ids.js';
import type { Heading, Page, PageData, PageList } from '../../types/index.js';
import { urlOf } from '../naming.js';
import { type Bits, KEYS, stirred } from '../reads/fields.js';
import { type Body, currentReads, type Reads, type Relation } from '../reads/reads.js';
import { type DataSource, noticingMisses, readOnlyData } from '../reads/tracked-data.js';
import { entryOf, labelOf, sourceOf, type Spec } from '../spec.js';

/** All that can be known of a page without tracking. */
function identityOf(spec: Spec): string[] {
  const { id, path, source = '', isWritten, isPage, isGenerated, origin } = spec;
  const entry = entryOf(spec);
  const bit = (flag: boolean): string => (flag ? '1' : '0');
  const own = [
    id,
    path,
    source === id ? '' : source,
    bit(isWritten),
    bit(isPage),
    bit(isGenerated),
    bit(origin.kind === 'hook'),
  ];
  return entry ? [keyOfEntry(entry), ...own] : own;
}

/** Ties a page to its spec. Lists and generators' results keep the page while its data is edited. */
class Link implements DataSource {
  data: Readonly<PageData> | undefined;
  bits: Bits | undefined;
  print: string | undefined;
  wasEdited = false;

  /** `latest` serves code that runs outside any render. */
  constructor(public latest: Spec) {}

  specFor(reads: Reads | undefined): Spec {
    return reads ? reads.context.view.current(this.latest) : this.latest;
  }

  open(field: string | symbol): Readonly<PageData> {
    const reads = currentReads();
    const spec = this.specFor(reads);
    if (typeof field === 'string') reads?.noteField(spec, field);
    return spec.data;
  }

  [inspect.custom](): unknown {
    // Node calls this on the proxy.
    return { ...(this as object) };
  }
}

/** What users see of a spec. Its path needs no tracking, since that is part of the query that gave the page. */
class SitePage implements Page {
  readonly source: string | undefined;
  readonly path: string;
  readonly url: string;
  readonly #link: Link;

  constructor(spec: Spec) {
    this.#link = new Link(spec);
    this.source = sourceOf(spec);
    this.path = spec.path;
    this.url = spec.isWritten ? urlOf(spec.path) : '';
    Object.freeze(this);
  }

  static linkOf(page: unknown): Link | undefined {
    return typeof page === 'object' && page !== null && #link in page ? page.#link : undefined;
  }

  get id(): string | undefined {
    const id = entryOf(this.#link.latest)?.version.id;
    return id && withoutLocale(id);
  }

  get [IDENTITY](): string {
    return (this.#link.print ??= digest(`page(${JSON.stringify(identityOf(this.#link.latest).join('\0'))})`));
  }

  get data(): Readonly<PageData> {
    const link = this.#link;
    if (!currentReads()?.context.hasPlainData) return (link.data ??= readOnlyData(link));
    for (const key of Object.keys(link.open(KEYS))) link.open(key);
    return link.open(KEYS);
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
    return this.#ask((spec, reads) => reads.context.output(spec, reads));
  }

  get isSkipped(): boolean {
    return this.#ask((spec, reads) => reads.context.isSkipped(spec, reads));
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

  async load(options?: { output?: boolean }): Promise<void> {
    await this.#ask((spec, reads) => reads.context.load(options?.output ? 'output' : 'body', spec, reads));
  }

  async loadOutput(): Promise<Uint8Array> {
    return this.#ask((spec, reads) => reads.context.loadOutput(spec, reads));
  }

  toJSON(): object {
    return { id: this.id, source: this.source, path: this.path, url: this.url, data: this.data };
  }

  toString(): string {
    return this.url;
  }

  #body(): Body {
    return this.#ask((spec, reads) => reads.context.body(spec, reads));
  }

  #related(relation: Relation): PageList {
    return this.#ask((spec, { context }) => context.view.related(relation, spec));
  }

  #ask<T>(question: (spec: Spec, reads: Reads) => T): T {
    const reads = currentReads();
    if (reads) return question(this.#link.specFor(reads), reads);
    throw new SiteError(
      `the content and tree of ${labelOf(this.#link.latest)} can be read only in hooks, generators and templates`,
    );
  }
}

const OF_ELEVENTY = new Map([
  ['templateContent', 'write page.content'],
  ['inputPath', 'write page.source'],
  ['outputPath', 'write page.path'],
  ['fileSlug', 'take it from page.source, or with blog() write page.data.slug'],
  ['filePathStem', 'take it from page.source'],
]);

// Other generators put front matter on the page itself.
Object.setPrototypeOf(
  SitePage.prototype,
  noticingMisses((name, page) => {
    const [reads, spec] = [currentReads(), specOf(page)];
    if (!reads || !spec) return;
    const isData = name === 'title' || Object.hasOwn(spec.data, name);
    const advice = isData ? `front matter is in its data, so write page.data.${name}` : OF_ELEVENTY.get(name);
    if (advice) reads.context.warnOf(name, `a page has no "${name}": ${advice}`, reads);
  }),
);

export function pageOf(spec: Spec): Page {
  return (spec.page ??= new SitePage(spec));
}

/** The spec behind a page, as the running code sees it; undefined for any other value. */
export function specOf(page: unknown): Spec | undefined {
  return SitePage.linkOf(page)?.specFor(currentReads());
}

/** The newest spec behind a page. Its identity is that of any other, but its data may not be. */
export function latestOf(page: Page): Spec {
  return (SitePage.linkOf(page) as Link).latest;
}

export function wasEdited(page: Page): boolean {
  return (SitePage.linkOf(page) as Link).wasEdited;
}

export function identityBitsOf(page: Page): Bits {
  const link = SitePage.linkOf(page) as Link;
  return (link.bits ??= stirred([0, 0], identityOf(link.latest)));
}

/** Hands a spec's page on to the one that takes its place, unless their identities differ. */
export function handOver(before: Spec, after: Spec): void {
  if (!isSameList(identityOf(before), identityOf(after))) return void pageOf(before);
  Object.assign(SitePage.linkOf((after.page ??= pageOf(before))) as Link, { latest: after, wasEdited: true });
}
