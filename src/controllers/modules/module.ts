import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { NAMES, type Request } from './compiled.js';
import type { GraphNode } from './graph.js';
import type { Target } from './resolve.js';
import type { Source } from './sources.js';

/** A module's exports by name. */
export type Namespace = Record<string, unknown>;

/** What running code asks of its loader. */
export interface Host {
  /** The name of the code in stack traces. */
  scriptName(source: Source): string;
  import(specifier: string, from: Module): Promise<Namespace>;
  require(specifier: string, from: Module): unknown;
  resolve(request: Request, from: Module): string;
}

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', ...Object.values(NAMES)];

/**
 * One instance of one version of a file. It runs as a function, not through Node's module cache, so it belongs to its
 * loader alone and is freed when it is replaced.
 */
export class Module {
  readonly source: Source;
  /** What each request of the source names, and the instance for each local one. */
  readonly targets: readonly Target[];
  dependencies: readonly (Module | undefined)[] = [];
  /** The exports that each static import of a package gave. */
  readonly packages = new Map<Request, Namespace>();
  readonly namespace = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } }) as Namespace;
  /** What the code sees for each name that it imports. */
  readonly imported = Object.create(null) as Namespace;
  /** It takes the place of code that has run. */
  isReplacement = false;
  hasRun = false;
  private prepared: { open: () => void; done: Promise<void> } | undefined;
  private commonJs: { exports: unknown } | undefined;

  constructor(
    { source, targets }: GraphNode,
    private readonly host: Host,
  ) {
    this.source = source;
    this.targets = targets;
  }

  /** Declares the exports of an ES module, without running it, so that modules can import each other. */
  prepare(): void {
    if (this.prepared || this.source.format !== 'esm') return;
    let open = (): void => {};
    const gate = new Promise<void>((resolve) => (open = resolve));
    const start = (getters: [string, () => unknown][]): Promise<void> => {
      for (const [name, get] of getters) expose(this.namespace, name, get);
      return gate;
    };
    const code = `return (async () => { 'use strict';\n${this.source.code}\n})();`;
    this.prepared = { open, done: this.call(code, undefined, start) as Promise<void> };
  }

  /** Runs the code, unless it has run or is running. After a failure it runs again. */
  async run(): Promise<void> {
    this.prepare();
    const { prepared } = this;
    if (!prepared) return void this.require();
    this.hasRun = true;
    prepared.open();
    try {
      await prepared.done;
    } catch (error) {
      if (this.prepared === prepared) this.prepared = undefined;
      throw error;
    }
  }

  /** Runs CommonJS or JSON, and gives its `module.exports`. */
  require(): unknown {
    if (this.commonJs) return this.commonJs.exports;
    const module = (this.commonJs = { exports: {} as unknown });
    this.hasRun = true;
    try {
      if (this.source.format === 'json') module.exports = JSON.parse(this.source.code);
      else this.call(`\n${this.source.code}`, module);
    } catch (error) {
      this.commonJs = undefined;
      throw error;
    }
    const exports = Object(module.exports) as Namespace;
    for (const name of Array.isArray(exports) ? [] : Object.keys(exports)) {
      expose(this.namespace, name, () => exports[name]);
    }
    if (!exports['__esModule']) expose(this.namespace, 'default', () => module.exports);
    return module.exports;
  }

  private call(code: string, module: { exports: unknown } | undefined, start?: unknown): unknown {
    const { host, source } = this;
    const [filename, folder] = [source.path, dirname(source.path)];
    const require = Object.assign((specifier: string) => host.require(specifier, this), createRequire(filename), {
      resolve: (specifier: string) => {
        const url = host.resolve({ specifier, kind: 'require' }, this);
        return url.startsWith('file:') ? fileURLToPath(url) : url;
      },
    });
    const meta = {
      url: pathToFileURL(filename).href,
      filename,
      dirname: folder,
      resolve: (specifier: string) => host.resolve({ specifier, kind: 'dynamic' }, this),
    };
    const load = (specifier: unknown): Promise<Namespace> => host.import(String(specifier), this);
    const values = [module?.exports, require, module, filename, folder, this.imported, load, meta, start];
    const body = compileFunction(code, PARAMETERS, { filename: host.scriptName(source), lineOffset: -1 });
    return body.apply(module?.exports, values) as unknown;
  }
}

/** Gives an object a read-only property that is looked up at each use. */
export function expose(namespace: Namespace, name: string, get: () => unknown): void {
  Object.defineProperty(namespace, name, { get, enumerable: true, configurable: true });
}
