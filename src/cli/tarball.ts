import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { PACKAGE_FOLDER } from './package.js';

const BLOCK = 512;

/** What building a starter in place leaves there. */
export const LEFTOVERS = new Set(['public', '.stasis', 'node_modules']);

const read = (path: string): Buffer => fs.readFileSync(join(PACKAGE_FOLDER, path));
const readManifest = (): { files: string[] } => JSON.parse(read('package.json').toString()) as { files: string[] };

/** Stasis's package.json, without what only a checkout needs. */
export function installedManifest(): Buffer {
  return Buffer.from(JSON.stringify({ ...readManifest(), scripts: undefined, devDependencies: undefined }, null, 2));
}

/** The running copy of Stasis, as npm installs it. `npm pack` would take seconds, and compile a checkout again. */
export function packStasis(): Buffer {
  const paths = ['LICENSE', 'README.md', ...readManifest().files].flatMap(filesAt);
  const entries = [entry('package.json', installedManifest()), ...paths.map((path) => entry(path, read(path)))];
  return gzipSync(Buffer.concat([...entries, Buffer.alloc(2 * BLOCK)]));
}

function filesAt(path: string): string[] {
  const absolute = join(PACKAGE_FOLDER, path);
  const stats = fs.statSync(absolute, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  const names = fs.readdirSync(absolute).filter((name) => !(path.startsWith('starters') && LEFTOVERS.has(name)));
  return names.sort().flatMap((name) => filesAt(`${path}/${name}`));
}

/** One file in the ustar format: a header, then its bytes up to a whole block. */
function entry(path: string, bytes: Buffer): Buffer {
  const header = Buffer.alloc(BLOCK);
  const octal = (value: number, at: number, digits: number): number =>
    header.write(`${value.toString(8).padStart(digits, '0')}\0`, at);
  header.write(path, 0, 100);
  octal(path.startsWith('bin/') ? 0o755 : 0o644, 100, 7);
  for (const owner of [108, 116]) octal(0, owner, 7);
  octal(bytes.length, 124, 11);
  // No date, so that one copy of Stasis always gives the same bytes.
  octal(0, 136, 11);
  // The checksum counts its own field as spaces. After that field comes the type: a plain file.
  header.write('        0', 148);
  header.write('ustar\u000000', 257);
  header.write('package', 345);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  octal(checksum, 148, 6);
  return Buffer.concat([header, bytes, Buffer.alloc((BLOCK - (bytes.length % BLOCK)) % BLOCK)]);
}
