// The program of a `HookThread`.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { judge } from './judge.js';
import type { HookSetup, Message, Question } from './messages.js';
import { SiteHooks } from './site-hooks.js';

function serve(port: MessagePort, setup: HookSetup): void {
  const send = (message: Message): void => port.postMessage(message);
  const note = (message: string): void => send({ note: message });
  const site = new SiteHooks(setup, note);
  port.on('message', ({ id, delivery }: Question) => {
    const work = delivery ? judge(site, delivery, note) : site.current().then(() => ({ job: undefined }));
    void work.then((verdict) => send({ id, verdict, isWorn: site.isWorn }));
  });
}

if (parentPort) serve(parentPort, workerData as HookSetup);
