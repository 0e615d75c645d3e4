import { bodyOf } from '../entries/collection.js';
import { resolveFrom } from '../paths.js';
import { parseDataFile } from '../source/data-files.js';
import type { FileInfo, Files } from '../source/files.js';
import type { SourceReader } from '../source/reader.js';
import type { Problem, SourceFile } from '../types.js';
import { currentReads, inputOf, VOLATILE } from './reads.js';
import type { Origin } from './spec.js';

/** Something that a rule looked at while it decided about a file: a folder's names, or another file. */
export type Probe = [path: string, seen: readonly string[] | FileInfo | undefined];

/** What judging a file leaves beside its verdict. */
export interface Notes {
  /** All else that the rules looked at. */
  readonly probes: Probe[];
  readonly warnings: Problem[];
  /** The time at which the verdict ends, as that on a page does when it is to expire. */
  until?: number | undefined;
}

/** Whether rules that looked at these would decide the same now. */
export function probesHold(files: Files, probes: readonly Probe[]): boolean {
  return probes.every(([path, seen]) => seen === (Array.isArray(seen) ? files.list(path) : files.info(path)));
}

/** The name under which the log of files tells that a probe may not hold. */
export function loggedAs([path, seen]: Probe): string {
  return Array.isArray(seen) ? `${path}/` : path;
}

export function fingerprintProbe(files: Files, [path, seen]: Probe): string {
  return Array.isArray(seen) ? seen.join('/') : (files.hash(path) ?? '');
}

/** The ways in which the functions given to `data`, `ignore` and `route` may look around. */
export function lookingAround(
  reader: SourceReader,
  { probes, warnings }: Notes,
  origin?: Origin,
): Pick<SourceFile, 'settings' | 'list' | 'load' | 'body'> {
  const { files, settings } = reader;
  const probed = (path: string): string => {
    probes.push([path, files.info(path)]);
    // A function that the rule put in the data may look only when a page renders.
    currentReads()?.note(inputOf('file', path, files.hash(path)));
    return path;
  };
  return {
    settings,
    body() {
      if (origin?.kind === 'template' && origin.entry) {
        currentReads()?.note(VOLATILE);
        return bodyOf(origin.entry);
      }
      return origin?.kind === 'template' || origin?.kind === 'copy' ? reader.body(probed(origin.file)).text : '';
    },
    list(given) {
      const folder = resolveFrom('', given);
      const names = Object.freeze(files.list(folder));
      probes.push([folder, names]);
      currentReads()?.note(VOLATILE);
      return names;
    },
    load(given) {
      const path = probed(resolveFrom('', given));
      return parseDataFile(reader.text(path).text, path, warnings);
    },
  };
}
