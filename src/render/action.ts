import { captureBlock } from '../engines/eta/capture.js';
import { SiteError } from '../errors.js';
import { escapeHtml, Html, toText } from '../html.js';
import { toOutputPath } from '../output/destination.js';
import { isContent } from '../site/generated.js';
import { entryOf, pageOf } from '../site/page.js';
import { inputOf, VOLATILE } from '../site/reads.js';
import type { Action, Block, Data, Helper, Helpers, Params } from '../types.js';
import { describeValue, fingerprintParams } from '../values.js';
import { readingFor } from './context.js';
import { builtInHelpers } from './helpers/index.js';
import { renderPartial } from './partials.js';
import type { RenderState } from './state.js';

function refuse(member: string, expected: string, value: unknown): never {
  throw new SiteError(`${member}() needs ${expected}, not ${describeValue(value)}`);
}

function markupOf(action: Action, block: Block): string {
  return typeof block === 'function' ? captureBlock(action, block) : escapeHtml(block);
}

function helpersOf(state: RenderState): Helpers {
  const { action } = state;
  const contentFor = (name: string, block?: Block): Html | undefined => {
    const handed = block === undefined ? undefined : markupOf(action, block);
    const blocks = (state.choices.blocks ??= new Map<string, string>());
    if (handed !== undefined) return void blocks.set(name, (blocks.get(name) ?? '') + handed);
    return blocks.has(name) ? new Html(blocks.get(name)) : undefined;
  };
  const helpers: Record<string, Helper> = { contentFor };
  for (const [name, helper] of [...Object.entries(builtInHelpers), ...state.entry.scope.helpers])
    helpers[name] = helper.bind(action);
  return Object.freeze(helpers) as unknown as Helpers;
}

/** The action of one render. */
export function createAction(state: RenderState): Action {
  const { entry, context } = state;
  let helpers: Helpers | undefined;
  let params: { values: Params; input: string } | undefined;

  function render(what: unknown, locals?: Data | Block, block?: Block): Html | string {
    if (typeof what === 'object' && what !== null && 'text' in what) return toText(what.text);
    if (typeof locals === 'function') return render(what, undefined, locals);
    if (typeof locals === 'string' || locals instanceof Html) refuse('render', 'an object as its locals', locals);
    const content = block === undefined ? undefined : new Html(markupOf(action, block));
    return renderPartial(state, what, { locals: locals ?? undefined, content });
  }

  const action: Action = {
    ...readingFor(
      context.surroundings,
      () => state.reads,
      () => state.folders,
    ),
    page: pageOf(entry),
    get site() {
      return context.site;
    },
    get data() {
      return state.choices.data;
    },
    get helpers() {
      return (helpers ??= helpersOf(state));
    },
    get params() {
      if (params === undefined) {
        const values = context.surroundings.paramsOf(entry);
        params = { values, input: inputOf('params', entry.id, fingerprintParams(values)) };
      }
      state.reads.note(params.input);
      return params.values;
    },
    render: render as Action['render'],
    instead(content) {
      state.choices.replacement = isContent(content) ? content : refuse('instead', 'text or bytes', content);
    },
    layout(name) {
      if (name !== false && (typeof name !== 'string' || name === ''))
        refuse('layout', "a layout's path or false", name);
      state.choices.layout = name !== false && { name, from: state.folders, file: state.frames.at(-1)?.file };
    },
    skip() {
      state.choices.isSkipped = true;
    },
    volatile: () => state.reads.note(VOLATILE),
    needs(page) {
      (state.reads.needs ??= new Set()).add(entryOf(page) ?? refuse('needs', 'a page', page));
    },
    emit(path, make) {
      if (typeof path !== 'string') refuse('emit', 'a path', path);
      if (typeof make !== 'function') refuse('emit', 'a function that makes the content', make);
      (state.reads.emits ??= new Map()).set(toOutputPath(path), make);
    },
    emitAs(name) {
      state.choices.emitName =
        typeof name === 'function' ? name : refuse('emitAs', 'a function that gives a path', name);
    },
  };
  return Object.freeze(action);
}
