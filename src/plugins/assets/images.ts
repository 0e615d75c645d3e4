import { escapeHtml } from '../../index.js';
import type { Action, Controller, Page } from '../../index.js';
import { checkOptions, oneOf, TEXT, type Kind } from '../shared/options.js';
import { HTML } from '../shared/paths.js';
import { findImageTags, type ImageTag } from './image-tags.js';
import { emitVariant, FORMATS, measure } from './image-variants.js';
import type { ImageFormat, ImageSize, ImageVariant } from './image-variants.js';
import { namedFile } from './paths.js';
import { referencedFile } from './references.js';

/** Options of `images()`. */
export interface ImagesOptions {
  /** The widths in `srcset`. Default 400, 800, 1200 and 1600; a narrower image stops at its own width. */
  widths?: readonly number[];
  /** Default `['webp']`. With several, the image goes in a `<picture>`, and browsers take the first that they know. */
  formats?: readonly ImageFormat[];
  /** For images that have no `sizes` of their own. Default: the window's width, up to the image's. */
  sizes?: string;
  /** From 1 to 100. Default: sharp's for each format. */
  quality?: number;
}

declare module '../../index.js' {
  interface Helpers {
    /** With `images()`: the URL of a resized or converted version of an image, by its source or output path. */
    imageUrl(path: string, variant?: ImageVariant): string;
  }
}

type Settings = ImagesOptions & Required<Pick<ImagesOptions, 'widths' | 'formats'>> & { root: string };
type Attributes = Record<string, string | number | undefined>;

const IMAGE = /\.(?:jpe?g|png|webp|avif|tiff?|gif)$/i;
const FORMAT = oneOf(...FORMATS);
const PIXELS: Kind = [(value) => isWhole(value, Infinity), 'a whole number of pixels'];
const QUALITY: Kind = [(value) => isWhole(value, 100), 'a whole number from 1 to 100'];

function isWhole(value: unknown, most: number): boolean {
  return typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= most;
}

function some([test, words]: Kind): Kind {
  return [
    (value) => Array.isArray(value) && value.length > 0 && value.every(test),
    `a list of one or more, each ${words}`,
  ];
}

/** Gives each `<img>` of the site's own images a `srcset`, a width and a height. Adds the helper `imageUrl`. */
export function images(options: ImagesOptions = {}): Controller {
  checkOptions('images', options, { widths: some(PIXELS), formats: some(FORMAT), sizes: TEXT, quality: QUALITY });
  const { widths = [400, 800, 1200, 1600], formats = ['webp'], quality } = options;

  return ({ data, filter, helpers, root }) => {
    const settings: Settings = { ...options, widths, formats, root };
    // Where a folder has its own images(), a parent's filter runs first, and must leave the page to it.
    const signature = JSON.stringify(options);
    data({ imagesOptions: signature });
    const improve = (html: string, action: Action): string | Promise<string> => {
      const { path, data: own } = action.page;
      if (!HTML.test(path) || own['imagesOptions'] !== signature || !/<img/i.test(html)) return html;
      return improveImages(html, settings, action);
    };
    filter(improve, { stage: 'late' });
    helpers({
      imageUrl(this: Action, path: string, variant: ImageVariant = {}): string {
        checkOptions('imageUrl', variant, { width: PIXELS, height: PIXELS, format: FORMAT, quality: QUALITY });
        const image = namedFile('imageUrl', path, this.site, this.page);
        return emitVariant(
          image,
          { quality, ...variant, format: variant.format ?? formats.at(-1) ?? 'webp' },
          root,
          this,
        );
      },
    });
  };
}

async function improveImages(html: string, settings: Settings, action: Action): Promise<string> {
  let result = '';
  let done = 0;
  for (const tag of await findImageTags(html)) {
    const { src = '', srcset, 'data-original': original } = tag.attributes;
    const image = srcset === undefined && original === undefined ? referencedFile(src.trim(), action) : undefined;
    if (!image || !IMAGE.test(image.path)) continue;
    await image.load();
    const size = await measure(image, settings.root, action);
    const shown = shownSize(tag, size);
    const sets = size.resizable && !tag.inPicture ? sourceSets(image, size, settings, action) : [];
    const width = shown.width ?? size.width;
    const sizes = tag.attributes['sizes'] ?? settings.sizes ?? `(max-width: ${width}px) 100vw, ${width}px`;
    const own = sets.pop();
    const added = Object.entries({ ...shown, ...(own && { srcset: own.srcset, sizes }) });
    const missing = Object.fromEntries(added.filter(([name]) => !(name in tag.attributes)));
    const img = html.slice(tag.start, tag.afterName) + print(missing) + html.slice(tag.afterName, tag.end);
    const sources = sets.map((set) => `<source${print({ ...set, sizes })}>`).join('');
    result += html.slice(done, tag.start) + (sources ? `<picture>${sources}${img}</picture>` : img);
    done = tag.end;
  }
  return result + html.slice(done);
}

// A width or height that the author gave stays, and the other keeps the image's shape.
function shownSize({ attributes }: ImageTag, size: ImageSize): { width?: number; height?: number } {
  const given = [attributes['width'], attributes['height']];
  if (given.some((value) => value !== undefined && !/^\d+(?:px)?$/.test(value))) return {};
  const [width, height] = given.map((value) => (value === undefined ? undefined : parseInt(value, 10)));
  const scale = width === undefined ? (height ?? size.height) / size.height : width / size.width;
  return { width: width ?? Math.round(size.width * scale), height: height ?? Math.round(size.height * scale) };
}

function sourceSets(
  image: Page,
  size: ImageSize,
  settings: Settings,
  action: Action,
): { type: string; srcset: string }[] {
  const { formats, quality, root } = settings;
  const widths = [...new Set(settings.widths.map((width) => Math.min(width, size.width)))].sort((a, b) => a - b);
  return formats.map((format) => ({
    type: `image/${format}`,
    srcset: widths
      .map((width) => `${emitVariant(image, { width, format, quality }, root, action)} ${width}w`)
      .join(', '),
  }));
}

function print(attributes: Attributes): string {
  return Object.entries(attributes)
    .map(([name, value]) => ` ${name}="${escapeHtml(value)}"`)
    .join('');
}
