/// <reference types="node" preserve="true" />
export { controller, Stasis } from './build/stasis.js';
export { RenderError, SiteError } from './errors.js';
export { escapeHtml, Html } from './html.js';
export { slugify } from './markup/slug.js';
export { rewriteCssUrls, rewriteUrls } from './markup/urls.js';
export { paginate, type PaginateOptions } from './site/paginate.js';
export type * from './types.js';
