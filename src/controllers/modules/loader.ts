import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Place, SiteError } from '../../errors.js';
import type { Request } from './compiled.js';
import { evaluate, importExternal } from './evaluate.js';
import { type HashOf, readGraph } from './graph.js';
import { Instances } from './instances.js';
import type { Module, Namespace } from './module.js';
import { resolve, type Target } from './resolve.js';
import { Sources } from './sources.js';
import { Scripts } from './stack.js';

/** A file of code whose imports are found and compiled. None of it has run. */
export interface Linked {
  /** Changes whenever any of the code does, and is the same in a copy of the project. */
  hash: string;
  /** The file and every local file that it imports, as absolute paths; after an error, as far as they are known. */
  files: string[];
  error?: SiteError;
  /** For `import`. There is none after an error. */
  module?: Module;
}

const isFile = (path: string): boolean => {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
};

/** Loads the controllers and code templates of one site, and the modules that they import. */
export class ModuleLoader {
  /** How often changed code was loaded again. What the old code started, such as a timer, is still there. */
  reloads = 0;
  private readonly sources: Sources;
  private readonly scripts = new Scripts();
  private readonly instances = new Instances({
    scriptName: (source) => this.scripts.nameOf(source),
    import: (specifier, from) => this.importFrom(specifier, from),
    require: (specifier, from) => this.requireFrom(specifier, from),
    resolve: (request, from) => this.urlOf(request, from),
  });

  /** `state` is the folder of the records, in which compiled code is kept. */
  constructor(
    private readonly root: string,
    state = `${root}/.stasis`,
  ) {
    this.sources = new Sources(root, state);
  }

  /** Never rejects and runs none of the site's code. `hashOf` hears of every path that is tried. */
  async link(absoluteFile: string, hashOf: HashOf): Promise<Linked> {
    const { nodes, files, hash, error } = await readGraph(this.root, absoluteFile, this.sources, hashOf);
    return error ? { hash, files, error } : { hash, files, module: this.instances.update(nodes) };
  }

  /** The exports of a linked file. Rejects with the error of linking, or with what the code throws. */
  async import({ module, error }: Linked): Promise<Namespace> {
    if (!module) throw error ?? new TypeError('import() takes what link() gave');
    if (module.isReplacement) this.reloads++;
    module.isReplacement = false;
    return evaluate(module);
  }

  /** Where an error was thrown in the site's own code, by the lines of the source. */
  locate(error: unknown): Place | undefined {
    return this.scripts.locate(error);
  }

  /** What a call of `import()` or `require()` names. A computed name was not known to `link`, so it is found now. */
  private find(request: Request, from: Module): { target: Exclude<Target, { kind: 'missing' }>; module?: Module } {
    const { specifier, kind } = request;
    const index = from.source.requests.findIndex((known) => known.specifier === specifier && known.kind === kind);
    const target = from.targets[index] ?? resolve(request, { root: this.root, path: from.source.path, isFile });
    if (target.kind !== 'missing') return { target, module: from.dependencies[index] };
    const code = kind === 'require' ? 'MODULE_NOT_FOUND' : 'ERR_MODULE_NOT_FOUND';
    throw Object.assign(new Error(`cannot import "${specifier}": ${target.reason}`), { code });
  }

  private async importFrom(specifier: string, from: Module): Promise<Namespace> {
    const { target, module } = this.find({ specifier, kind: 'dynamic' }, from);
    if (target.kind === 'external') return importExternal(target.url);
    if (module) return evaluate(module);
    return this.import(await this.link(target.path, (path) => (isFile(path) ? 'unknown' : undefined)));
  }

  private requireFrom(specifier: string, from: Module): unknown {
    const { target, module: linked } = this.find({ specifier, kind: 'require' }, from);
    if (target.kind === 'external') {
      return createRequire(from.source.path)(target.url.startsWith('file:') ? fileURLToPath(target.url) : target.url);
    }
    const module = linked ?? this.unlinked(target.realPath);
    if (module.source.format !== 'esm' && (module.source.mappings || /\.(c?js|json)$/i.test(target.path))) {
      return module.require();
    }
    if (module.hasRun) return module.namespace;
    throw new Error(`cannot require "${specifier}" here: use import`);
  }

  private unlinked(path: string): Module {
    const source = this.sources.getUncompiled(path);
    const current = this.instances.get(path);
    if (current?.source.hash === source.hash) return current;
    return this.instances.update(new Map([[path, { source, targets: [] }]]));
  }

  private urlOf(request: Request, from: Module): string {
    // As in Node, `import.meta.resolve` takes a path to any file, whether it is there or not.
    if (request.kind === 'dynamic' && /^\.{0,2}\//.test(request.specifier)) {
      return new URL(request.specifier, pathToFileURL(from.source.path)).href;
    }
    const { target } = this.find(request, from);
    return target.kind === 'local' ? pathToFileURL(target.path).href : target.url;
  }
}
