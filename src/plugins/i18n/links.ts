import { rewriteUrls, type Action, type Part } from '../../index.js';
import { inLanguageOf, leavesRoot, NOT_A_PATH } from '../shared/links.js';
import { originOf } from '../shared/locales.js';
import { decoded, folderOf, HTML, pathFrom } from '../shared/paths.js';

// Only a quick way past the many parts that have nothing to change; the rest are parsed.
const RELATIVE_LINK = /href\s*=\s*(?!["']?(?:https?:|#|\/))/i;
const TEXT = /\.(?:md|markdown|mkd|adoc|asciidoc|textile|dmark)(?:\.[a-z]+)?$/i;

/** Points a text's relative links to sources at the versions in the page's language, before the core follows them. */
export function localLinks(html: string, { file, role }: Part, { page, site }: Action): string {
  if (!HTML.test(page.path) || !(role === 'page' || TEXT.test(file)) || !RELATIVE_LINK.test(html)) return html;
  const folders = new Set([file, originOf(page) ?? file].map(folderOf));
  return rewriteUrls(html, (url) => {
    if (NOT_A_PATH.test(url) || url.startsWith('/')) return undefined;
    const end = url.search(/[?#]|$/);
    const path = decoded(url.slice(0, end));
    for (const folder of folders) {
      const source = pathFrom(folder, path);
      const target = leavesRoot(folder, path) ? undefined : site.page(source);
      if (!target?.url || target.source?.normalize() !== source.normalize()) continue;
      const version = inLanguageOf(page, target);
      return version === target || version.url === '' ? undefined : version.url + url.slice(end);
    }
    return undefined;
  });
}
