import { Parser } from 'htmlparser2';
import { SaxesParser } from 'saxes';
import { makeSite, rules } from './site.js';

export { changeAndCompare } from './assets.js';

export const ADDRESS = "settings({ url: 'https://example.com' });";

const NAMES =
  'blog, components, feed, highlight, i18n, manual, prettyUrls, prose, redirects, related, search, seo, sidecars, sitemap, tagCloud';

/** The text of a controller whose body may use any content plugin. */
export function pluginRules(body) {
  return rules(body, `import { ${NAMES} } from 'stasis/plugins';\n`);
}

/** A site whose root controller has this body. */
export function pluginSite(body, files) {
  return makeSite({ 'controller.js': pluginRules(body), ...files });
}

/** A page's source, with this front matter. */
export function page(data, body = 'Text.') {
  const lines = Object.entries(data).map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`);
  return `---\n${lines.join('')}---\n${body}`;
}

/** The `href` and `src` values of some HTML, in order. */
export function linksIn(html) {
  const links = [];
  new Parser({ onattribute: (name, value) => ['href', 'src'].includes(name) && links.push(value) }).end(html);
  return links;
}

/** Throws unless the text is well-formed XML, and gives the text of each element of one name. */
export function readXml(xml, name) {
  const texts = [];
  let current;
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', (tag) => (current = tag.name));
  parser.on('text', (text) => current !== undefined && current === name && texts.push(text));
  parser.on('closetag', () => (current = undefined));
  parser.write(xml).close();
  return texts;
}
