import { applies, type RuleOf } from '../controllers/rules.js';
import { SiteError } from '../errors.js';
import { extensionOf, isHtmlPath, nameOf } from '../paths.js';
import type { Files } from '../source/files.js';
import { NO_MATTER, type SourceReader } from '../source/reader.js';
import { deepFreeze, isThenable } from '../values.js';
import type { Describer } from './describer.js';
import { DOUBT, doubtAbout } from './doubts.js';
import { type Spec, type Origin, specialKey } from './spec.js';
import { excludedByContent, excludedByName, type Exclusion, isKept } from './exclusions.js';
import { isTemplate, mayHaveFrontMatter, type Recipe, recipeOf } from './naming.js';
import { type Folder, ignoredBy, MIGRATION } from './scan.js';
import { lookingAround, type Notes } from './source-file.js';

/** What becomes of a file. */
export type Verdict = { spec: Spec } | { reason: string; draft?: Spec };

/** What all files of a site are judged by. */
export interface Judging {
  readonly reader: SourceReader;
  readonly describer: Describer;
  /** The local files that controllers import. */
  readonly imports: ReadonlySet<string>;
  readonly drafts: boolean;
}

const MODULES = new Set(['ts', 'tsx', 'mts', 'cts']);
const RUBY = new Set(['erb', 'haml']);
const NO_VALUES = Object.freeze({});

/** Video segments end in `.ts` too. They are packets of 188 bytes, each of which starts with the same byte. */
function isVideo(files: Files, path: string): boolean {
  const head = files.head(path, 377);
  return head.includes(0) && [0, 188, 376].every((offset) => head[offset] === 0x47);
}

function exclusionOf({ reader, imports }: Judging, path: string, recipe: Recipe): Exclusion | undefined {
  const named = excludedByName(path, nameOf(path));
  if (named?.isGuarded || isTemplate(recipe)) return named;
  if (imports.has(path)) return { path, reason: 'imported by a controller', isGuarded: true };
  const found = excludedByContent(reader.files, path) ?? named;
  if (found) return found;
  if (RUBY.has(extensionOf(path))) return { path, reason: 'a Ruby template', isGuarded: true };
  const isModule = MODULES.has(extensionOf(path)) && !isVideo(reader.files, path);
  return isModule ? { path, reason: 'a TypeScript module', isGuarded: true } : undefined;
}

/** A promise would count as true, and so leave out every file. */
function decided(answer: unknown, file: string): unknown {
  if (isThenable(answer)) throw new SiteError('a function given to ignore() must be synchronous', { file });
  return answer;
}

/** Decides whether a file is published, and as what. */
export function classify(judging: Judging, folder: Folder, source: string, notes: Notes): Verdict {
  const { warnings } = notes;
  const { reader, describer } = judging;
  const scope = describer.scopes.of(folder.path);
  const recipe = recipeOf(source, scope);
  const subject = { source, path: recipe.output };
  const agrees = ({ value, file }: RuleOf<'ignore'>): unknown =>
    !value || decided(value({ source, list: lookingAround(reader, notes).list }), file);
  const ignored = scope.near('ignore', subject).find((rule) => applies(rule, subject) && agrees(rule));
  if (ignored) return { reason: ignoredBy(ignored) };

  const own = exclusionOf(judging, source, recipe);
  const exclusions = own ? [...folder.exclusions, own] : folder.exclusions;
  const [first] = exclusions;
  if (
    first &&
    !isKept(
      scope.near('keep', subject).flatMap(({ matchers }) => matchers),
      source,
      exclusions,
      recipe.output,
    )
  ) {
    if (first.reason === 'a Ruby template')
      warnings.push({
        file: source,
        message: `a Ruby template is left out: rewrite ${source} in Eta or Pug (${MIGRATION})`,
      });
    return { reason: first.reason };
  }

  const read = isTemplate(recipe) ? 'frontMatter' : 'optionalFrontMatter';
  const { values, hash, warnings: doubts } = mayHaveFrontMatter(recipe) ? reader[read](source) : NO_MATTER;
  if (doubts) warnings.push(...doubts);
  const isRendered = isTemplate(recipe) || values !== undefined;
  const origin: Origin = isRendered ? { kind: 'template', file: source, recipe } : { kind: 'copy', file: source };
  const isPage = isRendered && isHtmlPath(recipe.output);
  const frontMatter = deepFreeze(values ?? NO_VALUES);
  const outline = {
    id: source,
    owner: source,
    source,
    path: recipe.output,
    origin,
    isGenerated: false,
    folder: folder.path,
    isPage,
    frontMatter,
    frontMatterHash: hash,
  };
  const spec = describer.describe(reader, outline, notes);
  if (isDraft(spec) && !judging.drafts) return { reason: 'a draft', draft: spec };
  const byOutput =
    spec.path === recipe.output
      ? undefined
      : scope.near('ignore', spec).find((rule) => rule.matchers.length > 0 && applies(rule, spec) && agrees(rule));
  if (byOutput) return { reason: ignoredBy(byOutput) };
  const doubt = spec.isWritten ? doubtAbout(spec, source, folder) : undefined;
  if (doubt && !scope.near('keep', spec).some((rule) => applies(rule, spec)))
    warnings.push({ file: doubt, message: DOUBT });
  return { spec };
}

/** People also write `draft: yes`, which YAML reads as text. Publishing a draft by mistake is the greater harm. */
export function isDraft({ data }: Spec): boolean {
  const draft = specialKey(data, 'draft');
  return typeof draft === 'string' ? !/^(false|no|off|0|)$/i.test(draft.trim()) : Boolean(draft);
}
