// What `stasis/sources` exports. Each source is a collection on the public API.
export type { WordPressFields } from './wordpress/fields.js';
export { wordpress, type WordPressOptions } from './wordpress/index.js';
