import { readFileSync } from 'node:fs';
import { messageOf, SiteError } from '../../errors.js';
import { digest } from '../../hash.js';
import { sitePath } from '../../paths.js';
import { decodeText } from '../../source/decode.js';
import { parseJson } from '../../source/json.js';
import { CompileCache } from './compile-cache.js';
import type { Compiled } from './compiled.js';

/** One version of one file of code. */
export interface Source extends Compiled {
  /** Absolute, with links followed. */
  path: string;
  /** From the root. */
  file: string;
  hash: string;
}

/** Compiles each version of a file once. */
export class Sources {
  private readonly cache: CompileCache;
  private readonly latest = new Map<string, { hash: string; source: Promise<Source> }>();

  constructor(
    private readonly root: string,
    state: string,
  ) {
    this.cache = new CompileCache(root, state);
  }

  /** A file as it is now. It is not even read when `knownHash` is that of the last version. */
  async get(path: string, knownHash: string | undefined): Promise<Source> {
    const last = this.latest.get(path);
    if (last && last.hash === knownHash) return last.source;
    const file = sitePath(this.root, path);
    const bytes = read(path, file);
    const hash = digest(bytes);
    if (last?.hash === hash) return last.source;

    const source = this.compile(bytes, file, hash).then((compiled) => ({ ...compiled, path, file, hash }));
    this.latest.set(path, { hash, source });
    source.catch(() => this.latest.delete(path));
    return source;
  }

  /** CommonJS or JSON that is needed at once, with no time to compile it. */
  getUncompiled(path: string): Source {
    const file = sitePath(this.root, path);
    const bytes = read(path, file);
    return { ...asWritten(decode(bytes, file), file), path, file, hash: digest(bytes) };
  }

  private async compile(bytes: Buffer, file: string, hash: string): Promise<Compiled> {
    if (isJson(file)) return asWritten(decode(bytes, file), file);
    let compiled = this.cache.get(file, hash);
    if (!compiled) {
      const { compile } = await import('./compile.js');
      compiled = await compile(decode(bytes, file), file);
      this.cache.set(file, hash, compiled);
    }
    return compiled;
  }
}

function isJson(file: string): boolean {
  return /\.json$/i.test(file);
}

function asWritten(code: string, file: string): Compiled {
  if (isJson(file)) parseJson(code, file);
  return { format: isJson(file) ? 'json' : 'cjs', code: code.replace(/^#!/, '//'), mappings: '', requests: [] };
}

function read(path: string, file: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new SiteError(`cannot read it: ${messageOf(error)}`, { file }, { cause: error });
  }
}

/** Code is read before the settings that could name an encoding. */
function decode(bytes: Buffer, file: string): string {
  try {
    return decodeText(bytes, file);
  } catch (error) {
    if (!(error instanceof SiteError)) throw error;
    throw new SiteError('this line is not UTF-8: save the file as UTF-8, which code must be', error.place);
  }
}
