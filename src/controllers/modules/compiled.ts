/** One import of a module. */
export interface Request {
  specifier: string;
  /** Only a `static` import must be there before the module runs. */
  kind: 'static' | 'dynamic' | 'require';
  statement?: Statement;
}

/** An `import` or `export … from` statement. */
export interface Statement {
  /** The line of the source. */
  line: number | undefined;
  /** Where it starts in the compiled code, where its specifier does, and where it ends. */
  span: [start: number, specifier: number, end: number];
  /** The exports that it asks for by name. */
  names: string[];
  /** It is an `export * from`. */
  exportsAll: boolean;
}

/** A file as JavaScript. It holds no path, so it serves a copy of the site as well. */
export interface Compiled {
  format: 'esm' | 'cjs' | 'json';
  code: string;
  /** The `mappings` of its source map; empty when the code is the source. */
  mappings: string;
  requests: Request[];
  /** The names that an ES module exports, but for those of `export *`. */
  exports: string[];
}

/** Compiled code calls this in place of `import()`. It is as long as the keyword, so no column moves. */
export const IMPORT = '$$load';
/** A compiled ES module calls this for its `import.meta`, `require` and `__dirname`. */
export const SCOPE = '$$scope';

/** An error's message with the names of the source, where the engine has quoted compiled code. */
export function inSourceTerms(message: string): string {
  return message.replace(/\$\$scope\(\.\.\.\)\.(meta)?/g, (_, meta?: string) => (meta ? 'import.meta' : ''));
}
