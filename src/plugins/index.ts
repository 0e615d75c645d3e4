// What `stasis/plugins` exports. Each plugin is a controller on the public API.
export * from './assets/index.js';
export { blog } from './blog/index.js';
export type { TermLink } from './blog/term-links.js';
export type { BlogOptions, BlogTemplates } from './blog/options.js';
export { components } from './components/index.js';
export { feed, type FeedOptions } from './feed/index.js';
export type { FeedAuthor, FeedFormat } from './feed/model.js';
export { highlight, type HighlightOptions } from './highlight/index.js';
export { i18n, type I18nOptions } from './i18n/index.js';
export { manual } from './manual/index.js';
export { prettyUrls } from './pretty-urls.js';
export { prose, type ProseOptions } from './prose/index.js';
export { redirects } from './redirects.js';
export { related, type RelatedOptions } from './related.js';
export { seo, type SeoOptions } from './seo/index.js';
export { sidecars, type SidecarsOptions } from './sidecars.js';
export { sitemap, type SitemapOptions } from './sitemap.js';
export { tagCloud, type CloudTag, type TagCloudOptions } from './tag-cloud.js';
