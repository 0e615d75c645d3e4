// The asset plugins together, in the processes that stay up.
import sharp from 'sharp';
import { expect, onTestFinished, test } from 'vitest';
import { Project } from '../../../dist/build/project.js';
import { checkLinks } from '../../../dist/check/index.js';
import { assetSite, changeAndCompare, only } from '../../support/assets.js';

const photo = (background) =>
  sharp({ create: { width: 60, height: 30, channels: 3, background } })
    .png()
    .toBuffer();
const USES =
  "use(images({ widths: [40] })); use(fingerprint()); use(bundle('all.css', ['_a.css', '_b.scss'])); use(minify());";
const files = {
  '_a.css': 'a { background: url(p.png) }',
  '_b.scss': 'b { top: 1px }',
  'app.js.ts': "import { word } from './word.js';\nconsole.log(word);",
  'word.ts': "export const word: string = 'first';",
  'p.png': await photo('red'),
  'index.html.eta': '<link href="/all.css"><script src="app.js"></script><img src="p.png">',
  'items/[id].html.eta': '<link href="/all.css"><script src="/app.js"></script><img src="../p.png">',
};
const changes = [
  { '_b.scss': 'b { top: 2px }' },
  { 'word.ts': "export const word: string = 'second';" },
  { 'p.png': await photo('blue') },
];

function open(site, mode) {
  const project = new Project(site.root, { mode, poll: true });
  onTestFinished(() => project.close());
  return async (request) => {
    const report = await project.run(request);
    expect(report.errors).toEqual([]);
    expect(checkLinks(project, await project.list(), report.settings)).toEqual([]);
    return report;
  };
}

test('incremental builds follow each kind of asset', async () => {
  const site = assetSite(USES, files);
  await site.build();
  for (const change of changes) expect((await changeAndCompare(site, change)).written).toContain('index.html');
});

test('watch mode follows each kind of asset, and leaves no old version behind', async () => {
  const site = assetSite(USES, files);
  const run = open(site, 'watch');
  await run({ incremental: true });
  const count = Object.keys(site.output()).length;
  for (const change of changes) {
    site.write(change);
    expect((await run({ incremental: true })).written).toContain('index.html');
    expect(Object.keys(site.output())).toHaveLength(count);
  }
  expect(site.output()[only(site.output(), /^app\.\w+\.js$/)]).toContain('sourceMappingURL');
});

test("a worker's overlapping jobs leave no page pointing to a missing file", async () => {
  const site = assetSite(USES, files);
  const run = open(site, 'worker');
  await run({ only: ['items/0.html'] });
  for (const [index, change] of changes.entries()) {
    site.write(change);
    await Promise.all(['items/0.html', `items/${index + 1}.html`, 'all.css'].map((path) => run({ only: [path] })));
  }
  await run({});
  expect(Object.keys(site.output()).filter((path) => !path.endsWith('.html'))).toHaveLength(4);
});

test('a job writes an asset again that was deleted from the destination', async () => {
  const site = assetSite(USES, files);
  const run = open(site, 'worker');
  await run({});
  const before = site.output();
  site.write({ [`public/${only(before, /^all\./)}`]: null, [`public/${only(before, /-40w/)}`]: null });
  await run({ only: ['index.html'] });
  expect(site.output()).toEqual(before);
});
