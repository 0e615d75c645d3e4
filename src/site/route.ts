// Choosing a page's output path, from its permalink and the `route` rules.
import { applies, type RuleOf, STAGES } from '../controllers/rules.js';
import { SiteError } from '../errors.js';
import { toOutputPath } from '../output/destination.js';
import type { SourceReader } from '../source/reader.js';
import type { PageData, Problem, SourceFile } from '../types.js';
import { describeValue } from '../values.js';
import { type Entry, type Outline, specialKey } from './entry.js';
import { atKey } from './key-line.js';
import { hasExtension } from './naming.js';

/** A page whose data is known. */
interface Routing {
  readonly reader: SourceReader;
  readonly outline: Outline;
  readonly data: PageData;
  readonly warnings: Problem[];
}

function pathOfPermalink(permalink: unknown, { isPage, origin }: Outline): string {
  if (typeof permalink !== 'string' || permalink === '')
    throw new SiteError(`permalink must be a path or false, not ${describeValue(permalink)}`);
  const path = toOutputPath(permalink);
  const isAlwaysHtml = isPage && origin.kind === 'template' && origin.recipe.steps.at(-1)?.engine.always;
  return isAlwaysHtml && !hasExtension(path) ? `${path}.html` : path;
}

/** A permalink beats the routes, but for those of the last stage. A generated page has its own path in its place. */
export function routeOf(
  { reader, outline, data }: Routing,
  routes: readonly RuleOf<'route'>[],
  file: () => SourceFile,
): Pick<Entry, 'path' | 'isWritten'> {
  const given = specialKey(data, 'permalink');
  const permalink = outline.isGenerated && given !== false ? undefined : (given ?? undefined);
  let { path } = outline;
  if (permalink === false) return { path, isWritten: false };
  try {
    if (permalink !== undefined) path = pathOfPermalink(permalink, outline);
  } catch (error) {
    throw outline.frontMatter.permalink === undefined ? error : atKey(error, 'permalink', outline.id, reader);
  }
  for (const rule of routes) {
    const isOverruled = rule.stage !== STAGES.last && (outline.isGenerated || permalink !== undefined);
    if (isOverruled || !applies(rule, outline)) continue;
    const chosen: unknown = rule.value({ ...file(), path });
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
