import { resolve } from 'node:path';
import { commandsOf } from '../controllers/commands.js';
import type { RuleSet } from '../controllers/rules.js';
import { withDefaults } from '../controllers/settings.js';
import { UsageError } from '../errors.js';
import { chooseDestination, realPath, statOf } from '../output/destination.js';
import { blame } from '../render/blame.js';
import type { Fault } from '../site/faults.js';
import { controllerIn, scanSite } from '../site/scan.js';
import { Files } from '../source/files.js';
import { SourceReader } from '../source/reader.js';
import type { CommandDefinition, Problem, Site } from '../types.js';
import { listSite } from './listing.js';
import { Problems } from './problems.js';
import { refuseRoot } from './refuse-root.js';
import type { Listing, ProjectOptions, RunListeners, RunReport, RunRequest } from './request.js';
import { run } from './run.js';
import { Workspace } from './workspace.js';

interface Rules {
  settings: Site['settings'];
  errors: Problem[];
}

/** A site and its destination: the one renderer that the command line, watch mode and the worker drive. */
export class Project {
  readonly root: string;
  readonly destination: string;
  private readonly workspace: Workspace;

  constructor(root: string, options: ProjectOptions = {}) {
    this.root = realPath(resolve(root));
    if (!statOf(this.root)?.isDirectory()) throw new UsageError(`the site's root "${root}" is not a folder`);
    refuseRoot(this.root);
    this.destination = chooseDestination(this.root, options.public ?? 'public');
    this.workspace = new Workspace(this.root, this.destination, options);
  }

  /** Runs may overlap. Rejects only with a `UsageError`. */
  run(request: RunRequest, listeners: RunListeners = {}): Promise<RunReport> {
    return run(this.workspace, request, listeners);
  }

  list(): Promise<Listing> {
    return listSite(this.workspace);
  }

  /** The settings, for which only the root's controller runs. */
  rootRules(): Promise<Rules> {
    return this.readRules(async (files) => {
      let file: string | undefined;
      try {
        file = controllerIn(files, '', () => false);
        const loaded = file === undefined ? undefined : await this.workspace.controllers.load(files, file);
        if (loaded && 'error' in loaded) throw loaded.error;
        return { sets: loaded ? [loaded.set] : [], faults: [] };
      } catch (error) {
        return { sets: [], faults: [{ error, file: file ?? '' }] };
      }
    });
  }

  /** The subcommands that the site's controllers add. */
  async commands(): Promise<Rules & { commands: Map<string, CommandDefinition> }> {
    const { controllers, manifest } = this.workspace;
    let sets: readonly RuleSet[] = [];
    const rules = await this.readRules(async (files) => {
      const scan = await scanSite(files, controllers, manifest.destinations());
      sets = scan.sets;
      return scan;
    });
    return { ...rules, commands: commandsOf(sets) };
  }

  /** The files that the site has read or looked for, also outside the root. */
  inputFiles(): string[] {
    return this.workspace.files?.seen().map((path) => resolve(this.root, path)) ?? [];
  }

  close(): void {
    this.workspace.close();
  }

  private readRules(
    load: (files: Files) => Promise<{ sets: readonly RuleSet[]; faults: readonly Fault[] }>,
  ): Promise<Rules> {
    const { workspace } = this;
    return workspace.inTurn(async () => {
      const files = new Files(this.root, workspace.cache);
      const { sets, faults } = await load(files);
      const settings = withDefaults(sets.find(({ folder }) => folder === '')?.settings);
      const problems = new Problems();
      for (const { error, file } of faults)
        problems.add(blame(error, workspace.loader, file), new SourceReader(files, settings));
      return { settings, errors: problems.list() };
    });
  }
}
