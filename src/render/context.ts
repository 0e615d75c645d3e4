import type { ModuleLoader } from '../controllers/modules/loader.js';
import { SiteError } from '../errors.js';
import type { Entry } from '../site/entry.js';
import { type Host, inputOf, type Reads } from '../site/reads.js';
import type { SiteView } from '../site/view.js';
import type { Params, Problem, Reading } from '../types.js';
import { describeValue } from '../values.js';
import type { Library } from './library.js';
import type { Profiler } from './profiler.js';

/** What all renders of one run share. */
export interface Surroundings {
  readonly library: Library;
  readonly loader: ModuleLoader;
  readonly profiler: Profiler | undefined;
  /** The inputs of every page: Stasis's version, the lock file and the settings. */
  readonly common: readonly string[];
  warn(problem: Problem): void;
  keyStamp(key: string): string;
  paramsOf(entry: Entry): Params;
}

/** Markdown that was converted ahead on another thread, with the hash of its file. */
export interface Converted {
  readonly html: string;
  readonly hash: string;
}

/** The run, as one page's render sees it. */
export interface RenderContext extends Host {
  readonly surroundings: Surroundings;
  readonly view: SiteView;
  readonly converted: ReadonlyMap<Entry, Converted>;
}

/** Code that reads: where its reads are noted, and the folders that its paths start from. */
interface Reader {
  readonly reads: Reads;
  readonly folders: readonly string[];
}

/** `read`, `load` and `depends`, for hooks and generators alike. */
export function readingFor(surroundings: Surroundings, reader: Reader): Reading {
  const { library } = surroundings;
  return {
    read: (path) => library.text(reader.reads, library.find(reader.reads, 'file', reader.folders, path)),
    load: (path) => library.value(reader.reads, library.find(reader.reads, 'file', reader.folders, path)),
    depends(...keys: unknown[]) {
      const { reads } = reader;
      for (const key of keys.flat()) {
        if ((typeof key !== 'string' || key === '') && !Number.isFinite(key)) {
          throw new SiteError(`depends() needs keys such as 'product:42', not ${describeValue(key)}`);
        }
        reads.note(inputOf('key', String(key), surroundings.keyStamp(String(key))));
        reads.dependsCalls += 1;
      }
    },
  };
}
