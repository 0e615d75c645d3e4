export { RenderError } from './errors.js';
export { escapeHtml, Html } from './html.js';
export type * from './types.js';
