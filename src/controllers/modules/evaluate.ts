import { messageOf, SiteError } from '../../errors.js';
import type { Request } from './compiled.js';
import { expose, type Module, type Namespace } from './module.js';

/** A module to run, or a package to import for one. */
type Step = { module: Module; request?: undefined } | { module: Module; request: Request; url: string };

/** Runs a module after all that it imports, in the order of ES modules. What has run does not run again. */
export async function evaluate(entry: Module): Promise<Namespace> {
  const steps = stepsTo(entry);
  for (const { module } of steps) module.prepare();
  for (const step of steps) {
    const { module, request } = step;
    if (!request) {
      bindImports(module);
      await module.run();
    } else if (!module.packages.has(request)) {
      module.packages.set(request, await importFor(module, request, step.url));
    }
  }
  return entry.namespace;
}

/** Loads a module through Node. */
export async function importExternal(url: string): Promise<Namespace> {
  return (await (url.endsWith('.json') ? import(url, { with: { type: 'json' } }) : import(url))) as Namespace;
}

async function importFor({ source }: Module, { specifier, line }: Request, url: string): Promise<Namespace> {
  try {
    return await importExternal(url);
  } catch (error) {
    const place = { file: source.file, line };
    throw new SiteError(`cannot import "${specifier}": ${messageOf(error)}`, place, { cause: error });
  }
}

function stepsTo(entry: Module): Step[] {
  const steps: Step[] = [];
  const seen = new Set<Module>();

  function visit(module: Module, isNeeded: boolean): void {
    // CommonJS runs when it is required, but an ES module that it requires has to be ready by then.
    const isEsModule = module.source.format === 'esm';
    if (seen.has(module)) {
      if (isNeeded && !isEsModule) steps.push({ module });
      return;
    }
    seen.add(module);
    for (const [index, request] of module.source.requests.entries()) {
      const [target, dependency] = [module.targets[index], module.dependencies[index]];
      if (dependency && request.kind !== 'dynamic') visit(dependency, request.kind === 'static');
      else if (target?.kind === 'external' && request.kind === 'static')
        steps.push({ module, request, url: target.url });
    }
    if (isNeeded || isEsModule) steps.push({ module });
  }

  visit(entry, true);
  return steps;
}

function bindImports(module: Module): void {
  spreadExports(module, new Set());
  for (const [index, request] of module.source.requests.entries()) {
    if (!request.bindings) continue;
    const dependency = module.dependencies[index];
    if (dependency) spreadExports(dependency, new Set());
    const from = dependency?.namespace ?? module.packages.get(request) ?? {};
    for (const [local, name] of request.bindings) {
      const holder = name === null || name in from ? from : holderOf(name, from, module, request);
      expose(module.imported, local, name === null ? () => from : () => holder[name]);
    }
  }
}

/** Node cannot see all the names that a CommonJS package exports, so they are looked for on its default export. */
function holderOf(name: string, from: Namespace, { source, packages }: Module, request: Request): Namespace {
  const { specifier, line } = request;
  const fallback = Object(packages.get(request)?.['default']) as Namespace;
  if (Object.hasOwn(fallback, name)) return fallback;
  const names = Object.keys(from).sort();
  const others = names.length === 0 ? 'it exports nothing' : `it exports ${names.slice(0, 40).join(', ')}`;
  const wanted = name === 'default' ? 'default export' : `export named "${name}"`;
  throw new SiteError(`"${specifier}" has no ${wanted}: ${others}`, { file: source.file, line });
}

/** Adds the names that `export *` brings, as far as they are known yet. */
function spreadExports(module: Module, seen: Set<Module>): void {
  if (seen.has(module)) return;
  seen.add(module);
  for (const [index, request] of module.source.requests.entries()) {
    if (!request.exportsAll) continue;
    const dependency = module.dependencies[index];
    if (dependency) spreadExports(dependency, seen);
    const from = dependency?.namespace ?? module.packages.get(request) ?? {};
    for (const name of Object.keys(from)) {
      if (name !== 'default' && !(name in module.namespace)) expose(module.namespace, name, () => from[name]);
    }
  }
}
