import type { Controllers } from '../controllers/controllers.js';
import type { RuleSet } from '../controllers/rules.js';
import { Scopes, signatureOf } from '../controllers/scope.js';
import { withDefaults } from '../controllers/settings.js';
import { childOf } from '../paths.js';
import type { FileInfo, Files } from '../source/files.js';
import { SourceReader } from '../source/reader.js';
import type { Problem } from '../types.js';
import { classify, type Judging, type Verdict } from './classify.js';
import { dataFilesOf } from './data-folders.js';
import { Describer } from './describer.js';
import { DynamicTemplate, isDynamic } from './dynamic.js';
import { compareEntries, type Entry } from './entry.js';
import type { Fault } from './faults.js';
import { recipeOf } from './naming.js';
import { importsOf, mayImport, namedLayouts } from './parts.js';
import { type Scan, scanSite } from './scan.js';
import { type Notes, probesHold } from './source-file.js';

/** A site as its files and controllers make it, before any generator has run. */
export interface Sources extends Judging {
  readonly sets: readonly RuleSet[];
  /** In source-path order. */
  readonly entries: readonly Entry[];
  /** Those with the most fixed text come first. */
  readonly templates: readonly DynamicTemplate[];
  readonly leftOut: Readonly<Scan['leftOut']>;
  readonly faults: readonly Fault[];
  readonly warnings: readonly Problem[];
}

export type OnScanned = (scan: Scan, judging: Judging) => void;

interface Judged extends Notes {
  readonly info: FileInfo | undefined;
  readonly verdict: Verdict;
  imports?: string[];
}

/** Reads a site's sources. Between reads it keeps the verdict on each file that has not changed. */
export class SourceLoader {
  private basis: unknown[] = [];
  private describer: Describer | undefined;
  private judged = new Map<string, Judged>();

  constructor(
    private readonly controllers: Controllers,
    private readonly drafts: boolean,
  ) {}

  /** `onScanned` hears of the files before they are read. */
  async load(files: Files, destinations: readonly string[], onScanned?: OnScanned): Promise<Sources> {
    const scan = await scanSite(files, this.controllers, destinations);
    const { sets, imports, leftOut, faults, warnings } = scan;
    const reader = new SourceReader(files, withDefaults(sets.find(({ folder }) => folder === '')?.settings));
    const judging = { reader, describer: this.describerFor(reader, scan), imports, drafts: this.drafts };
    onScanned?.(scan, judging);
    const { found, drafts } = this.judge(judging, scan);
    const parts = await this.partsAmong(found.concat(drafts), reader, sets);
    const entries: Entry[] = [];
    const templates: DynamicTemplate[] = [];
    for (const entry of found) {
      const reason = parts.get(entry.id);
      const isKept = (): boolean =>
        entry.scope.rules('keep').some(({ matchers }) => matchers.some((each) => each.matches(entry)));
      try {
        if (reason !== undefined && (reason === LAYOUT || !isKept())) leftOut.push({ source: entry.id, reason });
        else if (isDynamic(entry)) templates.push(new DynamicTemplate(entry));
        else entries.push(entry);
      } catch (error) {
        faults.push({ error, file: entry.id, owners: [entry.id] });
      }
    }
    entries.sort(compareEntries);
    templates.sort((a, b) => b.fixedLength - a.fixedLength || compareEntries(a.entry, b.entry));
    return { ...judging, sets, entries, templates, leftOut, faults, warnings };
  }

  /** Any verdict may depend on any controller or data file, so a change to one starts afresh. */
  private describerFor(reader: SourceReader, { sets, imports, dataFolders }: Scan): Describer {
    const dataFiles = dataFolders.flatMap((folder) => dataFilesOf(reader.files, folder));
    const basis = [
      ...sets,
      ...sets.map(signatureOf),
      ...imports,
      ...dataFiles,
      ...dataFiles.map((path) => reader.files.info(path)),
    ];
    if (
      !this.describer ||
      basis.length !== this.basis.length ||
      basis.some((each, place) => each !== this.basis[place])
    ) {
      this.basis = basis;
      this.judged.clear();
      this.describer = new Describer(reader, new Scopes(sets), dataFolders);
    }
    return this.describer;
  }

  private judge(judging: Judging, { folders, leftOut, faults, warnings }: Scan): { found: Entry[]; drafts: Entry[] } {
    const { files } = judging.reader;
    const earlier = this.judged;
    const found: Entry[] = [];
    const drafts: Entry[] = [];
    this.judged = new Map();
    for (const folder of folders) {
      for (const name of folder.names) {
        const source = childOf(folder.path, name);
        try {
          let judged = earlier.get(source);
          if (!judged || judged.info !== files.info(source) || !probesHold(files, judged.probes)) {
            const notes: Notes = { probes: [], warnings: [] };
            judged = { info: files.info(source), verdict: classify(judging, folder, source, notes), ...notes };
          }
          this.judged.set(source, judged);
          const { verdict } = judged;
          if ('entry' in verdict) found.push(verdict.entry);
          else leftOut.push({ source, reason: verdict.reason, path: verdict.draft?.path });
          if ('draft' in verdict && verdict.draft) drafts.push(verdict.draft);
          warnings.push(...judged.warnings);
        } catch (error) {
          const { output } = recipeOf(source, judging.describer.scopes.of(folder.path));
          faults.push({ error, file: source, owners: [source], paths: [output] });
        }
      }
    }
    return { found, drafts };
  }

  /** The files that are left out for being part of another, each with the reason. */
  private async partsAmong(
    entries: readonly Entry[],
    reader: SourceReader,
    sets: readonly RuleSet[],
  ): Promise<Map<string, string>> {
    const parts = new Map<string, string>();
    for (const entry of entries.filter(mayImport)) {
      const judged = this.judged.get(entry.id);
      if (!judged) continue;
      // A script that cannot be read says so when it renders.
      judged.imports ??= await importsOf(reader, this.controllers.loader, entry, judged.probes).catch(() => undefined);
      for (const path of judged.imports ?? []) parts.set(path, `imported by ${entry.id}`);
    }
    for (const path of namedLayouts(reader, sets, entries)) parts.set(path, LAYOUT);
    return parts;
  }
}

const LAYOUT = 'a layout';
