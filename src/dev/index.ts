import { resolve } from 'node:path';
import type { RunReport } from '../build/request.js';
import { chooseDestination, realPath } from '../output/destination.js';
import { sitePath } from '../paths.js';
import { Builder, type BuildListeners, type BuildOptions } from './builder.js';
import { Echoes } from './echoes.js';
import type { DevServer, ServerOptions } from './server.js';
import { type Places, Watcher } from './watcher.js';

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
  const locate = (): Places => {
    const root = realPath(options.root);
    const from = (given: string): string => realPath(resolve(root, given));
    return { root, destination: from(project.public ?? 'public'), state: from(project.state ?? '.stasis') };
  };
  const destination = chooseDestination(locate().root, project.public ?? 'public');
  const server = serving && (await serve(destination, serving));
  const watcher = new Watcher(locate, project.poll ?? false, (message) => listeners.warn(message));
  const builder = new Builder({ ...options, destination });
  const isOutdated = (): boolean => watcher.pending.length > 0;
  const onLoop = (paths: string[]): void =>
    listeners.warn(loopWarning(paths.map((path) => sitePath(locate().root, path))));
  const echoes = new Echoes(watcher, () => builder.rehearse(isOutdated), onLoop);
  await watcher.ready;

  let last: RunReport | undefined;
  for (;;) {
    const report = await builder.run(isOutdated);
    const ended = Date.now();
    const hadEffect = !last || differs(report, last);
    server?.update(report);
    listeners.finish(report, hadEffect || report.rendered.length + report.errors.length > 0);
    await watcher.follow(await builder.inputFiles(), report.began);
    if (!last) listeners.ready(server?.url);
    last = report;
    await echoes.nextCause(ended, hadEffect);
  }
}

function loopWarning([file, ...others]: string[]): string {
  return (
    `${file}: the site's code changes this file${others.length > 0 ? ` and ${others.length} more` : ''} in each run, which would start runs without end, so the output may ` +
    'lack its last change. Write it outside the site or only when it differs, or make it with generate()'
  );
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
