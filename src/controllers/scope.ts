import { digest } from '../base/hash.js';
import { folderOf, isWithin } from '../base/paths.js';
import { builtInEngines } from '../engines/index.js';
import type { Data, EngineDefinition, Helper, Site } from '../types/index.js';
import type { Subject } from './patterns.js';
import { RuleIndex } from './rule-index.js';
import { type RuleOf, type RuleSet, rulesOf, type Verb } from './rules.js';
import { withDefaults } from './settings.js';

/** Up to this many rules are quicker to try one by one than to look up. */
const FEW_RULES = 40;

/** A controller's fingerprint, with the globs that are taken literally just now. */
export function signatureOf({ file, signature, matchers }: RuleSet): string {
  return [file, signature, ...matchers.filter(({ isLiteral }) => isLiteral).map(({ name }) => name)].join();
}

/** What a controller says about files outside its own folder, by patterns that start with `/` or `..`. */
function reachingOut(set: RuleSet): RuleSet | undefined {
  const reaches = ({ base }: { base: string }): boolean => !isWithin(base, set.folder);
  if (!set.matchers.some(reaches)) return undefined;
  const kept = Object.entries(set.rules).map(([verb, rules]) => [verb, rules.filter((r) => r.matchers.some(reaches))]);
  return { ...set, rules: Object.fromEntries(kept) as RuleSet['rules'] };
}

function mergeOptions(earlier: Data, later: Data): Data {
  const merged = { ...earlier, ...later };
  for (const [key, value] of Object.entries(earlier)) {
    if (Array.isArray(value) && Array.isArray(later[key])) merged[key] = value.concat(later[key]);
  }
  return merged;
}

/** The rules that hold in a folder. */
export class Scope {
  readonly signature: string;
  readonly engines = new Map<string, EngineDefinition>(builtInEngines);
  readonly helpers: ReadonlyMap<string, Helper>;
  private readonly byVerb = new Map<Verb, unknown>();
  private readonly indexes = new Map<Verb, unknown>();
  private readonly options = new Map<string, Data>();

  /** `sets` has parents first. */
  constructor(
    readonly sets: readonly RuleSet[],
    readonly site: Pick<Scopes, 'named' | 'settings'>,
  ) {
    this.signature = digest(sets.map(signatureOf).join('\n'));
    this.helpers = new Map(this.rules('helpers').flatMap(({ value }) => Object.entries(value)));
    for (const { value } of this.rules('engine')) {
      if (value[1] === false) this.engines.delete(value[0]);
      else this.engines.set(value[0], value[1]);
    }
  }

  rules<V extends Verb>(verb: V): readonly RuleOf<V>[] {
    if (!this.byVerb.has(verb)) this.byVerb.set(verb, rulesOf(this.sets, verb));
    return this.byVerb.get(verb) as RuleOf<V>[];
  }

  /** The rules of a verb that may apply to any of some files. There can be one for each page of a large site. */
  near<V extends Verb>(verb: V, ...subjects: Subject[]): readonly RuleOf<V>[] {
    const rules = this.rules(verb);
    if (rules.length <= FEW_RULES) return rules;
    if (!this.indexes.has(verb)) this.indexes.set(verb, new RuleIndex(rules));
    return (this.indexes.get(verb) as RuleIndex<RuleOf<V>>).near(subjects);
  }

  /** An engine's options, with those set under its other extensions. */
  optionsOf(extension: string): Readonly<Data> {
    let options = this.options.get(extension);
    if (options === undefined) {
      const engine = this.engines.get(extension);
      options = this.rules('options')
        .filter(({ value: [other] }) => other === extension || (engine && this.engines.get(other) === engine))
        .reduce<Data>((merged, { value }) => mergeOptions(merged, value[1]), {});
      this.options.set(extension, Object.freeze(options));
    }
    return options;
  }
}

/** The scope of every folder. Folders without a controller share their parent's. */
export class Scopes {
  readonly settings: Site['settings'];
  /** The site's memos and list keys, by id. They hold in every folder. */
  readonly named: ReadonlyMap<string, RuleOf<'named'>>;
  private readonly known = new Map<string, Scope>();
  private readonly reaching: ReadonlyMap<RuleSet, RuleSet | undefined>;
  private readonly folders: ReadonlySet<string>;

  constructor(readonly sets: readonly RuleSet[]) {
    const depth = ({ file }: RuleSet): number => file.split('/').length;
    this.reaching = new Map(sets.toSorted((a, b) => depth(a) - depth(b)).map((set) => [set, reachingOut(set)]));
    this.settings = withDefaults(sets.find(({ folder }) => folder === '')?.settings);
    this.named = new Map(rulesOf(sets, 'named').map((rule) => [rule.value.id, rule]));
    this.folders = new Set(sets.map(({ folder }) => folder));
  }

  of(given: string): Scope {
    // Most sites have one controller, and a large one has a folder for each page.
    const folder = this.folders.size === 1 && this.folders.has('') ? '' : given;
    let scope = this.known.get(folder);
    if (scope === undefined) {
      scope =
        folder === '' || this.folders.has(folder)
          ? new Scope(
              [...this.reaching].flatMap(([set, outside]) => (isWithin(folder, set.folder) ? set : (outside ?? []))),
              this,
            )
          : this.of(folderOf(folder));
      this.known.set(folder, scope);
    }
    return scope;
  }
}
