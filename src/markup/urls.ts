import { rewriteCssUrls } from './css-urls.js';
import { applyEdits, type Edit } from './edits.js';
import { walkHtml } from './parser.js';

export { rewriteCssUrls };

type Change = (url: string) => string | undefined;
type Rewriter = (value: string, change: Change) => string;

/** An attribute, and where it stands. */
export interface Attribute {
  name: string;
  value: string;
  quote: string | null | undefined;
  start: number;
  end: number;
}

const REWRITERS = new Map<string, Rewriter>([
  ...['href', 'src', 'poster', 'action', 'formaction', 'data', 'cite', 'xlink:href'].map(
    (name) => [name, rewriteOne] as const,
  ),
  ['srcset', rewriteSrcset],
  ['imagesrcset', rewriteSrcset],
  ['style', rewriteCssUrls],
  ['content', rewriteOne],
]);

/** Attributes that hold a URL only on some elements. */
const ONLY_ON: Record<string, string> = { data: 'object', action: 'form', content: 'meta' };
const META_WITH_URL =
  /^(?:og:(?:image|video|audio)(?::url|:secure_url)?|twitter:image(?::src)?|msapplication-TileImage)$/i;
const ENTITIES: Record<string, string> = { '&': '&amp;', '"': '&quot;', "'": '&#39;', '<': '&lt;', '>': '&gt;' };

/**
 * Changes the URLs in attributes and styles, and leaves all else byte for byte. `change` gets each URL with its
 * entities decoded, and returns undefined to leave it. In a style element, `attribute` is empty.
 */
export function rewriteUrls(
  html: string,
  change: (url: string, where: { tag: string; attribute: string }) => string | undefined,
): string {
  const edits: Edit[] = [];
  let attributes: Attribute[] = [];
  let styleStart: number | undefined;

  walkHtml(html, (parser) => ({
    onattribute(name, value, quote) {
      if (REWRITERS.has(name)) attributes.push({ name, value, quote, start: parser.startIndex, end: parser.endIndex });
    },
    onopentag(tag, values) {
      for (const attribute of attributes) {
        const { name, value } = attribute;
        if ((ONLY_ON[name] ?? tag) !== tag) continue;
        const rewrite = name === 'content' ? rewriterOfMeta(values) : REWRITERS.get(name);
        const changed = rewrite?.(value, (url) => change(url, { tag, attribute: name })) ?? value;
        if (changed !== value) edits.push(editOf(html, attribute, changed));
      }
      attributes = [];
      styleStart = tag === 'style' ? parser.endIndex + 1 : undefined;
    },
    onclosetag(tag) {
      const start = styleStart;
      styleStart = undefined;
      if (tag !== 'style' || start === undefined || parser.startIndex <= start) return;
      const end = parser.startIndex;
      const text = rewriteCssUrls(html.slice(start, end), (url) => change(url, { tag, attribute: '' }));
      edits.push({ start, end, text });
    },
  }));
  return applyEdits(html, edits);
}

function rewriterOfMeta({
  name = '',
  property = '',
  'http-equiv': header,
}: Record<string, string>): Rewriter | undefined {
  if (header?.toLowerCase() === 'refresh') return rewriteRefresh;
  return META_WITH_URL.test(property) || META_WITH_URL.test(name) ? rewriteOne : undefined;
}

/** Gives an attribute another value. */
export function editOf(html: string, { name, quote, start, end }: Attribute, value: string): Edit {
  const mark = quote ?? (/^[^\s"'=<>`]+$/.test(value) ? '' : '"');
  const escaped = value.replace(mark === "'" ? /[&'<>]/g : /[&"<>]/g, (character) => ENTITIES[character] ?? character);
  const lead = /^\s*=\s*/.exec(html.slice(start + name.length, end))?.[0] ?? '';
  return { start: start + name.length + lead.length, end, text: mark + escaped + mark };
}

function rewriteOne(value: string, change: Change): string {
  const url = value.trim();
  return url === '' ? value : value.replace(url, () => change(url) ?? url);
}

/** A candidate's URL runs to the next space, and may hold commas, but not at its end. */
function rewriteSrcset(value: string, change: Change): string {
  return value.replace(
    /([^\s,](?:\S*[^\s,])?)(,|[^,]*)/g,
    (_, url: string, descriptor: string) => (change(url) ?? url).replace(/\s/g, encodeURIComponent) + descriptor,
  );
}

function rewriteRefresh(value: string, change: Change): string {
  return value.replace(
    /^(\s*[\d.]+[\s;,]+(?:url\s*=\s*)?)(['"]?)(.+?)\2$/i,
    (_, lead: string, quote: string, url: string) => lead + quote + rewriteOne(url, change) + quote,
  );
}
