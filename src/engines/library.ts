import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A dependency, or a module of this folder, loaded on first use. Synchronous, since partials and layouts are. */
export function lazyLibrary<Library>(name: string): () => Library {
  let library: Library | undefined;
  return () => (library ??= require(name) as Library);
}
