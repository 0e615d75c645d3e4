import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { orElse } from '../base/errors.js';
import { digestOf } from '../base/hash.js';
import { replaceFile } from '../base/replace-file.js';
import type { CachedFile } from '../types/index.js';
import { makeStateFolder, stateError } from './state-folder.js';

const FORMAT = 1;
const CHECKSUM_BYTES = 32;
const HOUR_MS = 3_600_000;

function checksumOf(bytes: Uint8Array | string): Buffer {
  return createHash('sha256').update(`${FORMAT}\n`).update(bytes).digest();
}

/** A file for each key, with a checksum before the bytes. What `action.cache` keeps is in `.stasis/cache/`. */
export class ByteCache {
  /** Without `mayGrow`, it gives only what it has. */
  constructor(
    private readonly state: string,
    private readonly mayGrow: boolean,
    private readonly folder = 'cache',
  ) {}

  async get(key: string, make: () => Promise<Uint8Array>): Promise<Uint8Array | undefined> {
    const kept = this.read(key);
    if (kept || !this.mayGrow) return kept;
    const bytes = await make();
    this.write(key, bytes);
    return bytes;
  }

  read(key: string): Uint8Array | undefined {
    const whole = orElse(() => readFileSync(this.pathOf(key)), undefined);
    if (!whole) return undefined;
    const bytes = whole.subarray(CHECKSUM_BYTES);
    return checksumOf(bytes).equals(whole.subarray(0, CHECKSUM_BYTES)) ? bytes : undefined;
  }

  /** For what only saves time: it fails without a word. */
  keep(key: string, bytes: Uint8Array): void {
    if (this.mayGrow) orElse(() => this.write(key, bytes), undefined);
  }

  clear(): void {
    if (this.mayGrow) orElse(() => rmSync(join(this.state, this.folder), { recursive: true }), undefined);
  }

  /** A key has a folder, in which its file is named `VERSION.SIZE.HASH`, so that finding it reads none of it. */
  async file(key: string, version: string, make: () => AsyncIterable<Uint8Array>): Promise<CachedFile | undefined> {
    const folder = join(this.state, this.folder, 'files', checksumOf(key).toString('hex', 0, 16));
    const stem = checksumOf(version).toString('hex', 0, 8);
    const names = orElse(() => readdirSync(folder), []);
    for (const name of names) {
      const [path, [own, size, hash = '']] = [join(folder, name), name.split('.')];
      if (own === stem && statSync(path, { throwIfNoEntry: false })?.size === Number(size)) return { path, hash };
    }
    if (!this.mayGrow) return undefined;

    const temporary = join(folder, `${randomUUID()}.tmp`);
    // Not before there is something to write: thousands of downloads may be waiting for their turn.
    const begin = async (): Promise<FileHandle> => {
      try {
        makeStateFolder(this.state);
        mkdirSync(folder, { recursive: true });
        return await open(temporary, 'w');
      } catch (error) {
        throw stateError(this.state, error);
      }
    };
    const sum = createHash('sha1');
    let file: FileHandle | undefined;
    try {
      let size = 0;
      for await (const chunk of make()) {
        await (file ??= await begin()).writeFile(chunk);
        sum.update(chunk);
        size += chunk.length;
      }
      await (file ??= await begin()).sync();
      await file.close();
      const hash = digestOf(sum);
      const name = `${stem}.${size}.${hash}`;
      replaceFile(temporary, join(folder, name));
      for (const old of names)
        if (old !== name && !isBeingWritten(join(folder, old))) rmSync(join(folder, old), { force: true });
      return { path: join(folder, name), hash };
    } finally {
      await file?.close();
      rmSync(temporary, { force: true });
    }
  }

  private pathOf(key: string): string {
    return join(this.state, this.folder, checksumOf(key).toString('hex'));
  }

  private write(key: string, bytes: Uint8Array): void {
    const path = this.pathOf(key);
    const temporary = `${path}.${randomUUID()}.tmp`;
    try {
      mkdirSync(join(makeStateFolder(this.state), this.folder), { recursive: true });
      writeFileSync(temporary, Buffer.concat([checksumOf(bytes), bytes]));
      replaceFile(temporary, path);
    } catch (error) {
      rmSync(temporary, { force: true });
      throw stateError(this.state, error);
    }
  }
}

/** By another process. What a killed one has left goes with a later download. */
function isBeingWritten(path: string): boolean {
  return path.endsWith('.tmp') && Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < HOUR_MS;
}
