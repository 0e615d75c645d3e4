import type { RunReport } from '../build/request.js';
import { chooseDestination, realPath } from '../output/destination.js';
import { Builder, type BuildListeners, type BuildOptions } from './builder.js';
import type { DevServer, ServerOptions } from './server.js';
import { Watcher } from './watcher.js';

export interface DevOptions extends BuildOptions {
  server: ServerOptions | undefined;
  listeners: BuildListeners & {
    /** `isNews` is false when the run changed nothing and had nothing new to say. */
    finish(report: RunReport, isNews: boolean): void;
    /** The first run is over. */
    ready(url: string | undefined): void;
  };
}

/** Watch mode: builds, then renders what each change affects, for ever. It rejects only when it cannot start. */
export async function develop(options: DevOptions): Promise<never> {
  const { project, server: serving, listeners } = options;
  const root = realPath(options.root);
  const destination = chooseDestination(root, project.public ?? 'public');
  const server = serving && (await serve(destination, serving));
  const watcher = new Watcher(root, destination, project.poll ?? false, (message) => listeners.warn(message));
  const builder = new Builder({ ...options, root, destination });
  await watcher.ready;

  let last: RunReport | undefined;
  for (;;) {
    const report = await builder.run(() => watcher.hasChanges);
    const hadEffect = !last || differs(report, last);
    watcher.noteRun(hadEffect);
    server?.update(report);
    listeners.finish(report, hadEffect || report.rendered.length + report.errors.length > 0);
    await watcher.follow(await builder.inputFiles(), report.began);
    if (!last) listeners.ready(server?.url);
    last = report;
    await watcher.nextChange();
  }
}

async function serve(destination: string, options: ServerOptions): Promise<DevServer> {
  const { DevServer } = await import('./server.js');
  const server = new DevServer(destination, options);
  await server.listen();
  return server;
}

function differs(report: RunReport, last: RunReport): boolean {
  const said = ({ errors, reloads }: RunReport): string => JSON.stringify([errors, reloads]);
  return report.written.length + report.removed.length > 0 || said(report) !== said(last);
}
