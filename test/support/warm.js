// A site whose posts come from a CMS, in processes that stay up.
import { expect, onTestFinished } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { makeCms } from './cms.js';
import { ADDRESS, pluginRules } from './plugins.js';
import { makeSite, readTree, scratch } from './site.js';

/** The site's code can call `note(text)`. Each run gives what was noted during it as `noted`. */
export async function warmSite(body, entries, files = {}) {
  const cms = Object.assign(makeCms(entries), { noted: [] });
  const start = `const note = (text) => void ${cms.code}.noted.push(text); collection('posts', ${cms.code});`;
  const site = makeSite({ 'controller.js': pluginRules(ADDRESS + start + body), ...files });
  function open(mode = 'worker') {
    const project = new Project(site.root, { mode });
    onTestFinished(() => project.close());
    async function run(request) {
      cms.noted.length = 0;
      const report = await project.run(request);
      return { ...report, noted: [...cms.noted] };
    }
    const save = (entry) => (cms.save(entry), run({ invalidate: [`posts:${entry.id}`], explain: true }));
    const remove = (id) => (cms.remove(id), run({ invalidate: [`posts:${id}`] }));
    return { project, run, save, remove };
  }
  async function expectClean() {
    const clean = scratch();
    await site.render({}, { public: `${clean}/public`, state: `${clean}/state` });
    expect(site.output()).toEqual(readTree(`${clean}/public`));
  }
  const worker = open();
  expect((await worker.run({})).errors).toEqual([]);
  return { site, cms, open, expectClean, ...worker };
}
