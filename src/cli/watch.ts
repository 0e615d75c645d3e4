import { develop } from '../dev/index.js';
import { type Flags, projectOptionsOf, requestOf, rootOf } from './flags.js';
import { Reporter } from './reporter.js';
import { printWarning, shortPath } from './terminal.js';

/** `stasis -d`. It ends only by a signal, or by failing to start. */
export async function watch(flags: Flags): Promise<never> {
  // Outputs appear whole and the record survives a kill, so there is nothing to wait for.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(0));

  const root = rootOf(flags);
  const reporter = new Reporter(flags);
  const { development: port, host, mime: types } = flags;
  return develop({
    root,
    project: projectOptionsOf(flags),
    request: requestOf(flags),
    printToStderr: Boolean(flags.json),
    server: typeof port === 'number' ? { port, host, types } : undefined,
    listeners: {
      start: () => reporter.start(),
      progress: (...counts) => reporter.progress(...counts),
      finish: (report, isNews) => (isNews ? reporter.finish(report) : reporter.stop()),
      warn: printWarning,
      ready: (url) => reporter.say(`Watching ${shortPath(root)}${url ? ` and serving ${url}` : ''} (Ctrl-C to stop)`),
    },
  });
}
