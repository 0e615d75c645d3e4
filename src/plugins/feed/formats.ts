import { posix } from 'node:path';
import { SiteError, type Action, type AddedPage, type PageData } from '../../index.js';
import { element, textElement, XML_DECLARATION } from '../shared/xml.js';
import { readFeed, type Feed, type FeedAuthor, type FeedFormat, type FeedPlan } from './model.js';

const ATOM = 'http://www.w3.org/2005/Atom';
const BY_EXTENSION: Record<string, FeedFormat> = { '.atom': 'atom', '.xml': 'rss', '.rss': 'rss', '.json': 'json' };
const WRITERS = { atom, rss, json };

export function formatOf(path: string): FeedFormat {
  const format = BY_EXTENSION[posix.extname(path).toLowerCase()];
  if (format) return format;
  throw new SiteError(`cannot tell what kind of feed "${path}" is: end it in .atom, .xml (RSS) or .json`);
}

/** A feed, as `add` takes it. */
export function feedPage(plan: FeedPlan, data: PageData): AddedPage {
  return {
    data: { ...data, title: plan.title, feedFormat: plan.format, feedPlan: plan },
    content: writeFeed,
    pure: true,
  };
}

function writeFeed(action: Action): string {
  const plan = action.page.data['feedPlan'] as FeedPlan;
  return `${WRITERS[plan.format](readFeed(plan, action))}\n`;
}

function atom(feed: Feed): string {
  // Atom demands a time and an author, even where the pages name none.
  const updated = feed.updated ?? new Date(0);
  const entries = feed.entries.map((entry) =>
    element(
      'entry',
      {},
      textElement('title', entry.title),
      textElement('id', entry.url),
      element('link', { href: entry.url }),
      textElement('published', timestamp(entry.published)),
      textElement('updated', timestamp(entry.updated ?? updated)),
      entry.authors.map(atomAuthor),
      entry.tags.map((term) => element('category', { term })),
      textElement('summary', entry.summary),
      textElement('content', entry.html, { type: 'html' }),
    ),
  );
  const root = element(
    'feed',
    { xmlns: ATOM, 'xml:lang': feed.locale },
    textElement('title', feed.title),
    textElement('subtitle', feed.description),
    textElement('id', feed.url),
    element('link', { rel: 'self', type: 'application/atom+xml', href: feed.url }),
    element('link', { rel: 'alternate', type: 'text/html', href: feed.home }),
    textElement('updated', timestamp(updated)),
    (feed.authors.length > 0 ? feed.authors : [{ name: feed.title }]).map(atomAuthor),
    entries,
  );
  return `${XML_DECLARATION}\n${root}`;
}

function atomAuthor({ name, url }: FeedAuthor): string {
  return element('author', {}, textElement('name', name), textElement('uri', url));
}

function rss(feed: Feed): string {
  const items = feed.entries.map((entry) =>
    element(
      'item',
      {},
      textElement('title', entry.title),
      textElement('link', entry.url),
      textElement('guid', entry.url, { isPermaLink: 'true' }),
      textElement('pubDate', (entry.published ?? entry.updated)?.toUTCString()),
      // RSS's own author element must be an e-mail address.
      (entry.authors.length > 0 ? entry.authors : feed.authors).map(({ name }) => textElement('dc:creator', name)),
      entry.tags.map((tag) => textElement('category', tag)),
      textElement('description', entry.html),
    ),
  );
  const channel = element(
    'channel',
    {},
    textElement('title', feed.title),
    textElement('link', feed.home),
    textElement('description', feed.description ?? feed.title),
    textElement('language', feed.locale),
    textElement('lastBuildDate', feed.updated?.toUTCString()),
    element('atom:link', { rel: 'self', type: 'application/rss+xml', href: feed.url }),
    items,
  );
  const attributes = { version: '2.0', 'xmlns:atom': ATOM, 'xmlns:dc': 'http://purl.org/dc/elements/1.1/' };
  return `${XML_DECLARATION}\n${element('rss', attributes, channel)}`;
}

function json(feed: Feed): string {
  const document = {
    version: 'https://jsonfeed.org/version/1.1',
    title: feed.title,
    description: feed.description,
    home_page_url: feed.home,
    feed_url: feed.url,
    language: feed.locale,
    authors: unlessEmpty(feed.authors),
    items: feed.entries.map((entry) => ({
      id: entry.url,
      url: entry.url,
      title: entry.title,
      summary: entry.summary,
      content_html: entry.html,
      date_published: timestamp(entry.published),
      date_modified: timestamp(entry.updated),
      authors: unlessEmpty(entry.authors),
      tags: unlessEmpty(entry.tags),
    })),
  };
  return JSON.stringify(document, undefined, 2);
}

function unlessEmpty<T>(list: readonly T[]): readonly T[] | undefined {
  return list.length > 0 ? list : undefined;
}

function timestamp(date: Date | undefined): string | undefined {
  return date?.toISOString().replace('.000', '');
}
