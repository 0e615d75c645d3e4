// Makes a checkout ready to run: installs what the lock file names, unless that is there, compiles src/ and bundles it.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

// An npm that is installing this package passes its settings on, and these would send our own install elsewhere.
const OUTER_SETTING = /^npm_config_(global|location|prefix|local_prefix|omit|production|dry_run|package_lock)/i;

function readJson(path) {
  return fs.existsSync(join(ROOT, path)) ? JSON.parse(fs.readFileSync(join(ROOT, path), 'utf8')) : undefined;
}

function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional, devOptional }]) =>
      path === '' || optional || devOptional || readJson(`${path}/package.json`)?.version === version,
  );
}

function run(program, args, options) {
  // `npm pack` prints the tarball's name, and scripts read it.
  const { status, error } = spawnSync(program, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`error: cannot run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OUTER_SETTING.test(name)));
  run('npm ci --include=dev --include=optional --ignore-scripts --no-audit --no-fund', [], { env, shell: true });
}

/** The compiler leaves the output of a deleted source behind, where it would be packed. */
function removeOrphans() {
  for (const path of fs.readdirSync(join(ROOT, 'dist'), { recursive: true })) {
    const source = path.replace(/\.(d\.ts|js)$/, '.ts');
    if (!fs.existsSync(join(ROOT, 'src', source)))
      fs.rmSync(join(ROOT, 'dist', path), { recursive: true, force: true });
  }
}

// npm also runs this in an installed copy that a site links to, which is compiled and has no sources.
if (fs.existsSync(join(ROOT, 'src'))) {
  if (!isInstalled()) install();
  run(process.execPath, ['node_modules/typescript/bin/tsc']);
  removeOrphans();
  run(process.execPath, ['bin/bundle.js']);
}
