// Markdown is written to be read in an editor too, so its links name sources.
import { rewriteUrls } from '../markup/urls.js';
import { extensionOf, folderOf, isHtmlPath, leavesRoot, nameOf, resolveFrom } from '../paths.js';
import type { Spec } from '../site/spec.js';
import { pathsAtAnyUrl } from '../site/locate.js';
import { urlOf } from '../site/naming.js';
import type { Site } from '../types.js';
import type { RenderState } from './state.js';

const NOT_A_PATH = /^(?:[a-z][a-z\d+.-]*:|\/\/|[?#]|$)/i;
const LOCAL_URL = /=(?<=(?:href|src|srcset|poster|data)\s*=)\s*(?!["']?(?:https?:|#))(?:"([^"]*)|'([^']*)|([^\s>]*))/iy;

/** The decoded path of a URL, without its query and fragment. */
function pathOf(url: string): string {
  const path = url.replace(/[?#].*/s, '');
  try {
    return path.includes('%') ? decodeURIComponent(path) : path;
  } catch {
    return path;
  }
}

/** Whether a URL is worth a look-up, which the page then depends on. */
function mayNeedChange(url: string, file: string, spec: Spec): boolean {
  if (NOT_A_PATH.test(url)) return false;
  const path = pathOf(url);
  const extension = extensionOf(path);
  if (spec.scope.engines.has(extension) || extension === 'ts') return true;
  if (/[^ -~]/.test(path) && path.normalize('NFC') !== path.normalize('NFD')) return true;
  const isMoved = !spec.isWritten || folderOf(file) !== folderOf(spec.path);
  return !path.startsWith('/') && (isMoved || isHtmlPath(path));
}

/** Only a quick way past the many pages that have nothing to change; the rest are parsed. */
function mayHoldChange(html: string, file: string, spec: Spec): boolean {
  for (let at = html.indexOf('='); at !== -1; at = html.indexOf('=', at + 1)) {
    LOCAL_URL.lastIndex = at;
    const found = LOCAL_URL.exec(html);
    if (found && mayNeedChange((found[1] ?? found[2] ?? found[3] ?? '').trim(), file, spec)) return true;
  }
  return false;
}

/** The URL that a path stands for, unless a server would find something at the path itself. */
function follow(path: string, file: string, spec: Spec, site: Site): string | undefined {
  const from = (folder: string): string => resolveFrom(folder, path) + (path.endsWith('/') ? '/' : '');
  const asked = from(folderOf(spec.path));
  if (!leavesRoot(asked)) {
    const url = asked === '/' ? asked : urlOf(asked);
    const served = site.locate(url);
    // A server tells the two Unicode forms of a name apart, and an unwritten page has no folder to start from.
    if (served)
      return spec.isWritten && pathsAtAnyUrl(url, site.settings).includes(served.path) ? undefined : served.url;
  }
  // A partial may be written for the folder of the page that shows it.
  for (const source of new Set([file, spec.source ?? file, spec.path].map((place) => from(folderOf(place))))) {
    const target = leavesRoot(source) ? undefined : site.page(source);
    if (target?.url && target.source?.normalize() === source.normalize()) return target.url;
  }
  return undefined;
}

/** A relative URL stays so where only the name in it changes, and then works wherever the site is put. */
function inFormOf(written: string, target: string, file: string, { path, source, isWritten }: Spec): string {
  const here = folderOf(path);
  if (written.startsWith('/') || !isWritten || here !== folderOf(file) || here !== folderOf(source ?? file))
    return target;
  const folder = written.slice(0, written.lastIndexOf('/') + 1);
  const isBeside = resolveFrom(here, pathOf(folder)) === folderOf(pathOf(target).slice(1));
  return isBeside ? folder + nameOf(target) || './' : target;
}

/** Points the URLs that name a source at its output. `file` is the template that made this part of the page. */
export function followSources(html: string, file: string, state: RenderState): string {
  const { spec, context } = state;
  if (!mayHoldChange(html, file, spec)) return html;
  return rewriteUrls(html, (url) => {
    if (!mayNeedChange(url, file, spec)) return undefined;
    const followed = state.reads.run(() => follow(pathOf(url), file, spec, context.view.site));
    const end = url.search(/[?#]|$/);
    return followed && inFormOf(url.slice(0, end), followed, file, spec) + url.slice(end);
  });
}
