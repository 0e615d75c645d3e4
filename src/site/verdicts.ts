import { now } from '../clock.js';
import type { ModuleLoader } from '../controllers/modules/loader.js';
import { foldedPath, childOf, folderOf, nameOf, pathAndAbove } from '../paths.js';
import type { Stocked } from '../entries/collection.js';
import { EntryVerdicts, type FilePlaces } from './entry-verdicts.js';
import { isTimed } from './schedule.js';
import type { FileInfo } from '../source/files.js';
import { bisect, Links, Log } from '../tables.js';
import { classify, type Judging, type Verdict } from './classify.js';
import { DynamicTemplate, isDynamic } from './dynamic.js';
import { compareSpecs, entryOf, type Spec, specialKey } from './spec.js';
import type { Hold } from './holds.js';
import { recipeOf } from './naming.js';
import { importsOf, mayImport, namedLayouts } from './parts.js';
import type { Folder, Scan } from './scan.js';
import { loggedAs, type Notes, probesHold } from './source-file.js';

interface Judged extends Notes {
  readonly info: FileInfo | undefined;
  readonly verdict: Verdict | { template: DynamicTemplate } | { hold: Hold };
  imports?: string[];
}

const LAYOUT = 'a layout';

/** The page that a file makes, or would make if it were no draft. */
function specIn(judged: Judged | undefined): Spec | undefined {
  const verdict = judged?.verdict ?? {};
  const { spec, draft, template } = verdict as { spec?: Spec; draft?: Spec; template?: DynamicTemplate };
  return spec ?? draft ?? template?.spec;
}

/** What becomes of each file and entry. It lasts for as long as the controllers and the names of the data files stay the same. */
export class Verdicts {
  /** The files that have changed, and the sources whose verdict has. */
  readonly log = new Log();
  /** Those with the most fixed text come first. */
  templates: readonly DynamicTemplate[] = [];
  readonly entries: EntryVerdicts;
  private firstTime = Infinity;
  private readonly judged = new Map<string, Judged>();
  /** The few that are dynamic templates, have failed or have warnings. */
  private readonly notable = new Map<string, Judged>();
  /** The files that are left out for being part of another, each with the reason. */
  private parts = new Map<string, string>();
  private folders = new Map<string, Folder>();
  /** The sources by what their rules looked at. It is made at the first change. */
  private probers: Links | undefined;

  constructor(
    readonly judging: Judging,
    private readonly loader: ModuleLoader,
    collections: readonly Stocked[],
  ) {
    this.entries = new EntryVerdicts(judging, collections);
  }

  /** When the first page is to appear or to expire. */
  get nextTime(): number {
    return Math.min(this.firstTime, this.entries.nextTime);
  }

  /** Whether a file has `publishAt` or `expireAt`. */
  isTimed(source: string): boolean {
    const spec = specIn(this.judged.get(source));
    return spec !== undefined && isTimed(spec);
  }

  /** A source's page, if it is published. */
  specAt(source: string): Spec | undefined {
    const verdict = this.judged.get(source)?.verdict;
    return verdict && 'spec' in verdict && !this.partOf(verdict.spec) ? verdict.spec : this.entries.specAt(source);
  }

  specs(): Spec[] {
    const ofFiles = [...this.judged.keys()].flatMap((source) => this.specAt(source) ?? []);
    return ofFiles
      .filter((spec) => !entryOf(spec))
      .concat(this.entries.specs())
      .sort(compareSpecs);
  }

  leftOut(): Scan['leftOut'] {
    return [...this.judged].flatMap(([source, judged]) => {
      const spec = specIn(judged);
      if ('reason' in judged.verdict) return { source, reason: judged.verdict.reason, path: spec?.path };
      const reason = spec && this.partOf(spec);
      return reason ? { source, reason } : [];
    });
  }

  holds(): Hold[] {
    return [...this.notable.values()].flatMap(({ verdict }) => ('hold' in verdict ? verdict.hold : []));
  }

  warnings(): Notes['warnings'] {
    return [...this.notable].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, { warnings }]) => warnings);
  }

  /** Judges the files that have changed, and those whose rules looked at them. With a new scan, also what came and went. */
  async amend(changed: ReadonlySet<string>, scan: Scan | undefined): Promise<void> {
    const judged = new Map<string, Judged | undefined>();
    const judge = (source: string, folder: Folder | undefined): void => {
      const known = this.judged.get(source);
      const now = folder && (known && this.stands(source, known) ? known : this.judge(folder, source));
      if (now !== known) judged.set(source, now);
    };
    if (scan) {
      this.folders = new Map(scan.folders.map((folder) => [folder.path, folder]));
      for (const source of this.judged.keys()) if (!this.folderWith(source)) judge(source, undefined);
      for (const folder of scan.folders) for (const name of folder.names) judge(childOf(folder.path, name), folder);
    } else {
      const doubted = [...changed].flatMap((path) => [path, ...this.probersOf(path)]);
      const timed =
        now() < this.firstTime ? [] : [...this.judged].flatMap(([source, { until }]) => (until ? source : []));
      for (const source of new Set([...doubted, ...timed, ...this.notable.keys()]))
        judge(source, this.folderWith(source));
    }
    for (const each of judged.values()) {
      const spec = specIn(each);
      if (!each || !spec || !mayImport(spec)) continue;
      // A script that cannot be read says so when it renders.
      each.imports = await importsOf(this.judging.reader, this.loader, spec, each.probes).catch(() => undefined);
    }
    const settleEntries = await this.entries.prepare(changed);
    // Nothing waits from here on, so that no plan sees half of a change.
    const isFirst = this.judged.size === 0;
    const areParts = scan !== undefined || [...judged].some(([source, now]) => this.concernsParts(source, now));
    const placeOf = (each: Judged | undefined): unknown =>
      each && ('spec' in each.verdict ? each.verdict.spec.path : null);
    const haveMoved =
      areParts || [...judged].some(([source, now]) => placeOf(now) !== placeOf(this.judged.get(source)));
    for (const [source, now] of judged) this.put(source, now);
    if (now() >= this.firstTime)
      this.firstTime = [...this.judged.values()].reduce(
        (time, { until }) => Math.min(time, until ?? Infinity),
        Infinity,
      );
    for (const path of new Set([...changed, ...(isFirst && changed.size === 0 ? [] : judged.keys())]))
      this.log.add(path);
    if (areParts) this.findParts();
    const places = haveMoved && this.entries.collections.length > 0 ? this.places() : undefined;
    for (const source of settleEntries(places)) this.log.add(source);
    const templates = [...this.notable.values()]
      .flatMap(({ verdict }) => ('template' in verdict && !this.partOf(verdict.template.spec) ? verdict.template : []))
      .sort((a, b) => b.fixedLength - a.fixedLength || compareSpecs(a.spec, b.spec));
    if (templates.length !== this.templates.length || templates.some((each, at) => each !== this.templates[at]))
      this.templates = templates;
  }

  /** What no entry may take. A file that has failed keeps its last output. */
  private places(): FilePlaces {
    const places = new Map<string, string>();
    for (const [source, { verdict }] of this.judged) {
      const spec = 'spec' in verdict && !this.partOf(verdict.spec) && verdict.spec.isWritten ? verdict.spec : undefined;
      places.set(foldedPath(source), source);
      for (const path of spec ? [spec.path] : 'hold' in verdict ? (verdict.hold.paths ?? []) : []) {
        const [file = '', ...folders] = pathAndAbove(foldedPath(path));
        for (const place of [`/${file}`, ...folders.map((folder) => `/${folder}/`)]) places.set(place, source);
      }
    }
    return places;
  }

  /** The folder of a file that may be published. */
  private folderWith(source: string): Folder | undefined {
    const { files } = this.judging.reader;
    const folder = this.folders.get(folderOf(source));
    const names = folder ? files.list(folder.path) : [];
    const isListed = names[bisect(names, (name) => name < nameOf(source))] === nameOf(source);
    return isListed && files.isFile(source) ? folder : undefined;
  }

  /** A file that failed is tried again, and a script whose imports are not known. */
  private stands(source: string, judged: Judged): boolean {
    const { files } = this.judging.reader;
    if (now() >= (judged.until ?? Infinity)) return false;
    return !isUnsure(judged) && judged.info === files.info(source) && probesHold(files, judged.probes);
  }

  private judge(folder: Folder, source: string): Judged {
    const { reader, describer } = this.judging;
    const notes: Notes = { probes: [], warnings: [] };
    let verdict: Judged['verdict'];
    try {
      verdict = classify(this.judging, folder, source, notes);
      if ('spec' in verdict && isDynamic(verdict.spec)) verdict = { template: new DynamicTemplate(verdict.spec) };
    } catch (error) {
      const { output } = recipeOf(source, describer.scopes.of(folder.path));
      verdict = { hold: { error, file: source, owners: [source], paths: [output] } };
    }
    return {
      info: reader.files.info(source),
      verdict,
      probes: notes.probes,
      warnings: notes.warnings,
      until: notes.until,
    };
  }

  private put(source: string, judged: Judged | undefined): void {
    for (const probe of this.judged.get(source)?.probes ?? []) this.probers?.delete(loggedAs(probe), source);
    this.notable.delete(source);
    if (!judged) return void this.judged.delete(source);
    this.judged.set(source, judged);
    this.firstTime = Math.min(this.firstTime, judged.until ?? Infinity);
    for (const probe of judged.probes) this.probers?.add(loggedAs(probe), source);
    if (judged.warnings.length > 0 || 'template' in judged.verdict || isUnsure(judged))
      this.notable.set(source, judged);
  }

  private probersOf(path: string): string[] {
    if (!this.probers) {
      this.probers = new Links();
      for (const [source, { probes }] of this.judged)
        for (const probe of probes) this.probers.add(loggedAs(probe), source);
    }
    return this.probers.get(path);
  }

  private partOf(spec: Spec): string | undefined {
    const reason = this.parts.get(spec.id);
    const isKept = (): boolean =>
      spec.scope.rules('keep').some(({ matchers }) => matchers.some((each) => each.matches(spec)));
    return reason !== undefined && (reason === LAYOUT || !isKept()) ? reason : undefined;
  }

  /** Whether a new verdict may change which files are layouts or modules. An edit of a page's text does not. */
  private concernsParts(source: string, now: Judged | undefined): boolean {
    const [before, after] = [specIn(this.judged.get(source)), specIn(now)];
    if (!before || !after || this.parts.has(source) || mayImport(after)) return true;
    return specialKey(before.data, 'layout') !== specialKey(after.data, 'layout');
  }

  private findParts(): void {
    const { reader, describer } = this.judging;
    const parts = new Map<string, string>();
    const specs: Spec[] = [];
    for (const [source, judged] of this.judged) {
      const spec = specIn(judged);
      if (spec) specs.push(spec);
      for (const path of judged.imports ?? []) parts.set(path, `imported by ${source}`);
    }
    for (const path of namedLayouts(reader, describer.scopes.sets, specs)) parts.set(path, LAYOUT);
    for (const path of [...parts.keys(), ...this.parts.keys()])
      if (parts.get(path) !== this.parts.get(path)) this.log.add(path);
    this.parts = parts;
  }
}

function isUnsure(judged: Judged): boolean {
  const spec = specIn(judged);
  return 'hold' in judged.verdict || (spec !== undefined && mayImport(spec) && judged.imports === undefined);
}
