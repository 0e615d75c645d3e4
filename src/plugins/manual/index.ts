import { posix } from 'node:path';
import type { Controller, PageData, RoutedPage, SourceFile } from '../../index.js';
import { isSameTag } from '../i18n/folders.js';
import { followLinks } from '../shared/links.js';
import { checkOptions } from '../shared/options.js';
import { below, EVERYTHING, folderOf, stemOf } from '../shared/paths.js';
import { firstHeadingOf } from './title.js';

// Not a year or a date, and not a version such as 3.5.
const NUMBER_PREFIX = /^(0\d+|\d{1,3})(?:[-_ ]+|\. +)(?=[^-_ .])/;

/**
 * For documentation: number prefixes, as in `02-install.md`, give the order and leave the URL, and a missing title
 * comes from the first h1.
 */
export function manual(...none: []): Controller {
  checkOptions('manual', none.at(0));
  return ({ data, folder, route, transform }) => {
    data(EVERYTHING, defaultsOf, { stage: 'early' });
    route(EVERYTHING, (page) => withoutNumbers(page, folder));
    transform(followLinks, { stage: 'early' });
  };
}

function defaultsOf(file: SourceFile): PageData | undefined {
  if (!file.isPage || file.isGenerated) return undefined;
  const name = stemOf(file.source);
  const isIndex = /^index(?:[._]|$)/.test(name.replace(NUMBER_PREFIX, ''));
  const number = NUMBER_PREFIX.exec(isIndex ? posix.basename(folderOf(file.source)) : name)?.[1];
  const title = file.frontMatter.title === undefined ? firstHeadingOf(file.source, file.body()) : undefined;
  return { ...(number !== undefined && { order: Number(number) }), ...(title && { title }) };
}

/** `i18n()` may have taken a language's folder out of the path. */
function withoutLanguage(segments: string[], { locale }: Readonly<PageData>): string[] {
  return segments.filter((segment) => !isSameTag(locale ?? '', segment));
}

// An image keeps its name, and moves with its folder. A post's path is its blog's to choose.
function withoutNumbers({ data, isPage, path, source }: RoutedPage, folder: string): string | undefined {
  const segments = below(folder, path)?.split('/');
  if (!segments || data['postOf'] !== undefined) return undefined;
  // Only what came from the source's own path, so that a second manual() takes no second number away.
  const own = below(folder, source)?.split('/') ?? [];
  const written = own.length > segments.length ? withoutLanguage(own, data) : own;
  const plain = segments.map((segment, index) => {
    const prefix = NUMBER_PREFIX.exec(segment)?.[0];
    const isOwn = prefix !== undefined && written[index]?.startsWith(prefix);
    return isOwn && (isPage || index < segments.length - 1) ? segment.slice(prefix.length) : segment;
  });
  return posix.join(folder, ...plain);
}
