import { messageOf } from '../../errors.js';
import { escapeHtml, toText } from '../../html.js';
import type { Data, EngineContext } from '../../types.js';
import { failFor, lineAt, placeIn } from '../failure.js';
import { requireInclude } from './includes.js';
import { loadPeer } from './peer.js';

type Section = [type: string, name: string, start: number, end: number, children: unknown[]];
type Surroundings = [scope: unknown, partials: unknown, text: string];

interface Writer {
  parse(text: string, tags?: unknown): unknown;
  render(text: string, view: Data, partial: (name: string) => string, config: Data): string;
  renderTokens(tokens: unknown[], ...rest: [...Surroundings, config: Data]): string;
  renderSection(section: Section, ...rest: [...Surroundings, config: Data]): string | undefined;
}

/** Mustache has no arguments, so a section named after a helper calls it with the section's text. */
function withHelperSections(writer: Writer, variables: Data): Writer {
  const own = Object.create(writer) as Writer;
  own.renderSection = (section, scope, partials, text, config) => {
    const helper = variables[section[1]];
    if (typeof helper !== 'function') return writer.renderSection.call(own, section, scope, partials, text, config);
    const argument = own.renderTokens(section[4], scope, partials, text, { ...config, escape: toText });
    return (config.escape as typeof escapeHtml)(helper(argument));
  };
  return own;
}

export function render(text: string, context: EngineContext): string {
  const mustache = loadPeer<{ Writer: new () => Writer }>(context, 'mustache', 4);
  // A writer keeps what it has parsed.
  const writer = context.once(() => new mustache.Writer());
  const config = { escape: escapeHtml, ...context.options };

  const checked = (source: string, file: string): string => {
    try {
      writer.parse(source, context.options.tags);
      return source;
    } catch (error) {
      const [, message, offset] = /^(.*) at (\d+)$/.exec(messageOf(error)) ?? [];
      const line = offset === undefined ? undefined : lineAt(source.trimEnd(), Number(offset));
      return failFor(context, error, placeIn(context, file, line), message);
    }
  };
  const partial = (name: string): string => {
    const file = requireInclude(context, context.file, name, ['mustache']);
    return checked(context.read(file), file);
  };
  const { variables, file } = context;
  return withHelperSections(writer, variables).render(checked(text, file), variables, partial, config);
}
