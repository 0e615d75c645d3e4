// Choosing a page's output path, from its permalink and the `route` rules.
import { applies, type RuleOf, STAGES } from '../../controllers/rules.js';
import { SiteError } from '../../base/errors.js';
import { decodeEscapes } from '../../markup/slug.js';
import { toOutputPath } from '../../output/destination.js';
import type { SourceReader } from '../../files/reader.js';
import type { PageData, Problem, SourceFile } from '../../types/index.js';
import { describeValue } from '../../base/values.js';
import { type Spec, type Outline, specialKey } from '../spec.js';
import { atKey, warningAtKey } from '../advice/key-line.js';
import { hasExtension } from '../naming.js';

/** A page whose data is known. */
interface Routing {
  readonly reader: SourceReader;
  readonly outline: Outline;
  readonly data: PageData;
  readonly warnings: Problem[];
}

/** As Jekyll, Hugo and Eleventy write them. The colon of `Help:Contents` starts none. */
const PLACEHOLDER = /(?<![\p{L}\p{N}]):[a-z_]+|\{\{.*?\}\}|\{%.*?%\}|<%.*?%>|\{[a-z_:%]+\}/iu;

function warnOfPlaceholder(permalink: string, { reader, outline, warnings }: Routing): void {
  const [found] = PLACEHOLDER.exec(permalink) ?? [];
  if (found === undefined) return;
  const escaped = `%${found.charCodeAt(0).toString(16).toUpperCase()}`;
  const message =
    `a permalink is a plain path, so ${found} is not filled in: write the path itself, or use route() or ` +
    `blog({ permalink: ':year/:slug/' }) in a controller; if ${found[0]} is meant, write ${escaped}`;
  warnings.push(warningAtKey(message, 'permalink', outline, reader));
}

function pathOfPermalink(permalink: unknown, routing: Routing): string {
  const { isPage, origin } = routing.outline;
  if (typeof permalink !== 'string' || permalink === '')
    throw new SiteError(`permalink must be a path or false, not ${describeValue(permalink)}`);
  warnOfPlaceholder(permalink, routing);
  const path = toOutputPath(decodeEscapes(permalink));
  const isAlwaysHtml =
    isPage && origin.kind === 'template' && (origin.entry ?? origin.recipe.steps.at(-1)?.engine.always);
  return isAlwaysHtml && !hasExtension(path) ? `${path}.html` : path;
}

/** A permalink beats the routes, but for those of the last stage. A generated page has its own path in its place. */
export function routeOf(
  routing: Routing,
  routes: readonly RuleOf<'route'>[],
  file: () => SourceFile,
): Pick<Spec, 'path' | 'isWritten'> {
  const { reader, outline, data } = routing;
  const given = specialKey(data, 'permalink');
  const permalink = outline.isGenerated && given !== false ? undefined : (given ?? undefined);
  let { path } = outline;
  if (permalink === false) return { path, isWritten: false };
  try {
    if (permalink !== undefined) path = pathOfPermalink(permalink, routing);
  } catch (error) {
    throw outline.frontMatter.permalink === undefined ? error : atKey(error, 'permalink', outline.id, reader);
  }
  for (const rule of routes) {
    const isOverruled = rule.stage !== STAGES.last && (outline.isGenerated || permalink !== undefined);
    if (isOverruled || !applies(rule, outline)) continue;
    const chosen: unknown = rule.value(Object.assign(file(), { path }));
    if (chosen === false) return { path, isWritten: false };
    if (typeof chosen === 'string') path = toOutputPath(chosen);
    else if (chosen !== undefined) {
      throw new SiteError(`a function given to route() must return a path or false, not ${describeValue(chosen)}`, {
        file: rule.file,
      });
    }
  }
  return { path, isWritten: true };
}
