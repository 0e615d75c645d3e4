export { annotate } from './annotate.js';
export { bundle } from './bundle.js';
export { fingerprint, type FingerprintOptions } from './fingerprint.js';
export { images, type ImagesOptions } from './images.js';
export type { ImageFormat, ImageVariant } from './image-variants.js';
export { minify } from './minify.js';
export { postcss, type PostcssOptions } from './postcss.js';
