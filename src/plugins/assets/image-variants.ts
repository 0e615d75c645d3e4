import { createRequire } from 'node:module';
import { join } from 'node:path';
import type sharpModule from 'sharp';
import { SiteError, type Action, type Page } from '../../index.js';
import { hashOf, stemOf, urlOf } from './paths.js';
import { markOf } from './references.js';

export const FORMATS = ['avif', 'webp', 'jpeg', 'png'] as const;

/** What an image can be converted to. */
export type ImageFormat = (typeof FORMATS)[number];

/** One version of an image. It is never enlarged. */
export interface ImageVariant {
  width?: number;
  /** With a width too, the image is cropped to fill both. */
  height?: number;
  format?: ImageFormat;
  /** From 1 to 100. */
  quality?: number;
}

/** What a browser shows of an image, after turning it upright. */
export interface ImageSize {
  width: number;
  height: number;
  /** False for drawings and animations. */
  resizable: boolean;
}

type Sharp = typeof sharpModule;

/** The site's own sharp, else one that is installed beside Stasis. */
function loadSharp(root: string): Sharp {
  for (const from of [join(root, 'controller.js'), import.meta.url]) {
    const require = createRequire(from);
    try {
      require.resolve('sharp');
    } catch {
      continue;
    }
    return require('sharp') as Sharp;
  }
  throw new SiteError('images() needs the package sharp: run `npm install sharp` in the site');
}

/** Measures an image, once for all pages of a build. */
export function measure(image: Page, root: string, { site }: Action): Promise<ImageSize> {
  return site.memo(`images:size:${image.path}`, () => {
    const size = loadSharp(root)(Buffer.from(image.bytes)).metadata();
    return size.then(
      ({ autoOrient, format, pages = 1 }) => ({
        ...autoOrient,
        resizable: !['svg', 'gif'].includes(format) && pages < 2,
      }),
      (cause: unknown) => Promise.reject(unreadable(image, cause)),
    );
  });
}

/** Has a variant written before the page, unless it is there already, and gives its URL. */
export function emitVariant(
  image: Page,
  variant: ImageVariant & { format: ImageFormat },
  root: string,
  action: Action,
): string {
  const { width, height, format, quality } = variant;
  const sharp = action.site.memo('images:sharp', () => loadSharp(root));
  const original = action.site.memo(`images:hash:${image.path}`, () => hashOf(image.bytes));
  // Another encoder gives other bytes.
  const hash = hashOf(JSON.stringify([original, width, height, quality, sharp.versions.sharp]));
  const size = [width && `-${width}w`, height && `-${height}h`].join('');
  const path = `${stemOf(image.path)}${size}.${hash}.${format === 'jpeg' ? 'jpg' : format}`;

  action.emit(path, async () => {
    // Read again and not kept, so that a gallery does not hold all its photographs in memory.
    await image.load();
    const { bytes } = image;
    if (hashOf(bytes) !== original) throw new Error(`${image.source ?? image.path} changed during the build`);
    const resized = sharp(Buffer.from(bytes), { autoOrient: true }).resize({ width, height, withoutEnlargement: true });
    if (format === 'jpeg') resized.flatten({ background: 'white' });
    return resized
      .toFormat(format, { quality })
      .toBuffer()
      .catch((cause: unknown) => Promise.reject(unreadable(image, cause)));
  });
  return (markOf(image)?.cdn ?? '') + urlOf(path);
}

function unreadable(image: Page, cause: unknown): Error {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new SiteError(`cannot read the image ${image.source ?? image.path}: ${reason}`, {}, { cause });
}
