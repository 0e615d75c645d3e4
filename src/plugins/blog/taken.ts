import type { Site } from '../../index.js';
import type { Edition } from '../shared/locales.js';
import { HTML, pagePathFrom, pathFrom } from '../shared/paths.js';
import { fill, type Settings } from './options.js';

/** In a shape, digits stand for any number, and what is no plain letter for any text. */
const ANY = { year: '0', month: '0', day: '0', slug: '*' };

/** Where a page of a list goes, given the path of its front page. */
export function laterPath(front: string): (number: number) => string {
  const stem = front.replace(HTML, '/').replace(/(?<=^|\/)index\/$/, '');
  return (number) => `${stem}page/${number}/index.html`;
}

/** The outputs that the site has where a blog may want a page, and perhaps some more. One query finds them all. */
export function takenPaths(site: Site, folder: string, settings: Settings, { pathOf }: Edition): Set<string> {
  const { index, archives, terms, categoryFeeds } = settings;
  const places = [index, ...Object.values(archives), ...Object.values(terms).flatMap(({ each, all }) => [each, all])];
  const fronts = places.flatMap((place) => (place === false ? [] : pagePathFrom(folder, fill(place, ANY))));
  const feeds = categoryFeeds === false ? [] : [pathFrom(folder, fill(categoryFeeds, ANY))];
  const shapes = [...fronts, ...fronts.map((front) => laterPath(front)(0)), ...feeds];
  const sources = new Set([...shapes, ...shapes.map(pathOf)].map(sourceOf));
  return new Set(Array.from(site.files(new RegExp(`^/(?:${[...sources].join('|')})$`)), ({ path }) => path));
}

function sourceOf(shape: string): string {
  const loose = (part: string): string => (part === '.' ? '\\.' : /^\d+$/.test(part) ? '[^/a-z]*' : '[^/]*');
  return shape.replace(/\d+|\.|[^\w/.-]+/g, loose);
}
