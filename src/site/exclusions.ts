import { isControllerName } from '../controllers/names.js';
import type { Matcher } from '../controllers/patterns.js';
import { isWithin } from '../paths.js';
import { HOST_FILES } from './naming.js';

/** Why a file or folder is not published by default. */
export interface Exclusion {
  readonly path: string;
  readonly reason: string;
  /** Keeping its folder does not publish it: a pattern has to single it out. */
  readonly isGuarded: boolean;
}

type Default = [test: RegExp, reason: string, isGuarded: boolean];

const ANYWHERE: Default[] = [
  [
    /^\.(env.*|npmrc|netrc|ssh|aws)$|\.(pem|key|sqlite[^.]*|db|db-(wal|shm|journal)|rdb|aof|log)$/i,
    'may hold secrets',
    true,
  ],
  [/^node_modules$/, 'installed packages', true],
  [
    /^\.(git|hg|svn|bzr|jj|github|(git|hg)(ignore|attributes|modules|keep)|gitlab-ci\.yml)$|^CVS$/,
    'version control',
    true,
  ],
  [/^\.(vscode|idea|editorconfig|#.*)$|^#.*#$|~$|^~\$|^\.~lock\.|\.sw[a-px]$|___jb_\w+___$/, "an editor's file", true],
  [/^(\.DS_Store|\._.*|Thumbs\.db|desktop\.ini)$/i, "the system's file", true],
  [/^\.stasis$/, "Stasis's records", true],
  [/^controller\.rb$/, 'a Ruby controller', true],
  [/^_/, 'its name starts with _', false],
];

const AT_ROOT: Default[] = [
  [
    /^(package(-lock)?\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|bun\.lockb|Gemfile|.*\.lock)$/,
    'a package file',
    false,
  ],
  [/^tsconfig.*\.json$/, "TypeScript's settings", false],
  [/^(Dockerfile(\..*)?|.*\.Dockerfile|\.dockerignore|(docker-)?compose(\..*)?\.ya?ml)$/i, 'a Docker file', false],
  [/^public$/, 'the default destination', true],
];

// One test clears most names.
const SUSPECT = new RegExp(ANYWHERE.map(([test]) => test.source).join('|'), 'i');

/** What the defaults say of a name in a folder. */
export function excludedByName(path: string, name: string): Exclusion | undefined {
  if (isControllerName(name)) return { path, reason: 'a controller', isGuarded: true };
  if ((path !== name && !SUSPECT.test(name)) || HOST_FILES.has(name.replace(/\.eta$/, ''))) return undefined;
  const found = (path === name ? [...ANYWHERE, ...AT_ROOT] : ANYWHERE).find(([test]) => test.test(name));
  return found && { path, reason: found[1], isGuarded: found[2] };
}

/** A pattern singles a name out if it would not match with a harmless name in its place. */
function singlesOut(matcher: Matcher, path: string, { path: guarded }: Exclusion): boolean {
  const probe = guarded.replace(/(\.?)[^/]*$/, '$1x.x') + path.slice(guarded.length);
  return !matcher.matchesPath(probe);
}

/** Whether a `keep` pattern publishes a path, in spite of the exclusions of it and of its folders. */
export function isKept(
  keeps: readonly Matcher[],
  path: string,
  exclusions: readonly Exclusion[],
  output = path,
): boolean {
  const guarded = exclusions.filter(({ isGuarded }) => isGuarded);
  return keeps.some(
    (keep) => keep.matches({ source: path, path: output }) && guarded.every((each) => singlesOut(keep, path, each)),
  );
}

/** Whether something in an excluded folder could be kept, so that it has to be looked into. */
export function mayHoldKept(keeps: readonly Matcher[], folder: string, exclusions: readonly Exclusion[]): boolean {
  const isNamedBy = (keep: Matcher, { path, isGuarded }: Exclusion): boolean =>
    !isGuarded || isWithin(keep.base, path) || String(keep.pattern).includes(path.slice(path.lastIndexOf('/') + 1));
  return keeps.some((keep) => keep.mayReach(folder) && exclusions.every((each) => isNamedBy(keep, each)));
}
