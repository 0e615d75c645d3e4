/** One import of a module. */
export interface Request {
  specifier: string;
  /** Only a `static` import must be there before the module runs. */
  kind: 'static' | 'dynamic' | 'require';
  /** The line of the source, for a static import. */
  line?: number;
  /** What a static import binds: the local name, and the export that it stands for (null for `* as`). */
  bindings?: [local: string, name: string | null][];
  /** It is an `export * from`. */
  exportsAll?: boolean;
}

/** A file as the body of a function. It holds no path, so it serves a copy of the site as well. */
export interface Compiled {
  format: 'esm' | 'cjs' | 'json';
  code: string;
  /** The `mappings` of its source map; empty when the code is the source. */
  mappings: string;
  requests: Request[];
}

/** The names by which compiled code reaches its module. `import` is as long as the keyword that it replaces. */
export const NAMES = { imported: '$$imported', import: '$$load', meta: '$$meta', start: '$$start' } as const;

const IMPORTED_NAME = /\(0 , \$\$imported\.([^\s)]+)\)|\$\$imported\./g;

/** An error's message with the names of the source, where the engine has quoted compiled code. */
export function inSourceTerms(message: string): string {
  return message.replace(IMPORTED_NAME, '$1');
}
