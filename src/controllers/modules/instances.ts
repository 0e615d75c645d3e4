import type { GraphNode } from './graph.js';
import { type Host, Module } from './module.js';

/** The current instance of each file. */
export class Instances {
  private readonly byPath = new Map<string, Module>();

  constructor(private readonly host: Host) {}

  get(path: string): Module | undefined {
    return this.byPath.get(path);
  }

  /** The instance of the first node. One is replaced only if its file has changed, or one that it imports is replaced. */
  update(nodes: ReadonlyMap<string, GraphNode>): Module {
    const stale = new Map([...nodes].filter(([path, node]) => !this.matches(this.byPath.get(path), node)));
    for (let count = 0; count < stale.size;) {
      count = stale.size;
      for (const [path, node] of nodes) {
        if (node.targets.some((target) => target.kind === 'local' && stale.has(target.realPath))) stale.set(path, node);
      }
    }

    const created = [...stale].map(([path, node]) => {
      const [old, module] = [this.byPath.get(path), new Module(node, this.host)];
      module.isReplacement = old !== undefined && (old.hasRun || old.isReplacement);
      this.byPath.set(path, module);
      return module;
    });
    for (const module of created) module.dependencies = this.dependenciesOf(module);
    return this.byPath.get(nodes.keys().next().value ?? '') as Module;
  }

  private dependenciesOf({ targets }: Pick<Module, 'targets'>): (Module | undefined)[] {
    return targets.map((target) => (target.kind === 'local' ? this.byPath.get(target.realPath) : undefined));
  }

  private matches(module: Module | undefined, node: GraphNode): boolean {
    return (
      module?.source.hash === node.source.hash &&
      module.source.format === node.source.format &&
      JSON.stringify(module.targets) === JSON.stringify(node.targets) &&
      this.dependenciesOf(node).every((dependency, index) => dependency === module.dependencies[index])
    );
  }
}
