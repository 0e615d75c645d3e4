import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { assetSite, changeAndCompare, only } from '../../support/assets.js';
import { makeCmsSite, post, warm } from '../../support/cms.js';
import { photo, serve } from '../../support/images.js';
import { linksIn } from '../../support/plugins.js';

const [RED, BLUE] = await Promise.all([photo('red'), photo('blue')]);
const use = ({ host }, more = '') => `use(images({ widths: [40], remote: ['${host}'], ${more} }));`;
const redirect = (location) => (response) => response.writeHead(302, { location }).end();
const COPY = /^\/remote-images\/[^/]+\.\w{10}\.png$/;

test('an image is served from the site with its variants, and fetched once for all pages and builds', async () => {
  const cms = await serve({ '/up/Sea.png?v=1&w=2': RED });
  const image = `![Sea](${cms.url}/up/Sea.png?v=1&w=2)`;
  const site = assetSite(`settings({ url: 'https://example.com/docs' }); use(fingerprint()); ${use(cms)}`, {
    'a.md': image,
    'b.md': image,
  });
  const output = await site.build();
  const [copy, variant] = [/sea\.\w+\.png$/, /sea-40w\.\w+\.webp$/].map((name) => only(output, name));
  expect(output['a.html']).toBe(
    `<p><img width="60" height="30" srcset="/docs/${variant} 40w" sizes="(max-width: 60px) 100vw, 60px" src="/docs/${copy}" alt="Sea"></p>\n`,
  );
  expect(fs.readFileSync(site.path(`public/${copy}`))).toEqual(RED);
  expect(await sharp(site.path(`public/${variant}`)).metadata()).toMatchObject({ width: 40, format: 'webp' });
  expect((await site.render({ incremental: true })).rendered).toEqual([]);
  site.write({ public: null });
  expect(await site.run()).toMatchObject({ status: 0, stderr: '' });
  expect(site.output()).toEqual(output);
  expect(cms.requests).toHaveLength(1);
  await changeAndCompare(site, { 'a.md': 'None', 'b.md': null });
  expect(Object.keys(site.output())).toEqual(['a.html']);
});

test('an address works encoded and unencoded, and no name leaves the folder', async () => {
  const cms = await serve({
    '/été 1.png': RED,
    '/../../.x': BLUE,
    '/moved': redirect(Buffer.from('/été 1.png').toString('latin1')),
  });
  const names = ['été 1.png', '%C3%A9t%C3%A9%201.png#top', '..%2F..%2F.x', 'moved'];
  const site = assetSite(use(cms), { 'a.eta': names.map((name) => `<img src="${cms.url}/${name}">`).join('') });
  const links = linksIn((await site.build())['a.html']);
  expect(links).toEqual([links[0], links[0], ...Array(2).fill(expect.stringMatching(COPY))]);
  expect(fs.readFileSync(site.path(`public${decodeURIComponent(links[0])}`))).toEqual(RED);
  expect(cms.requests).toHaveLength(4);
});

test("the files of an image's own srcset and of a picture's sources are copied", async () => {
  const cms = await serve({ '/a.png': RED, '/b.png': BLUE });
  const markup = (a, b) => `<picture><source srcset="${b} 2x"><img src="${a}" srcset="${a} 1x, ${b} 2x"></picture>`;
  const output = await assetSite(use(cms), { 'a.eta': markup(`${cms.url}/a.png`, `${cms.url}/b.png`) }).build();
  expect(output['a.html']).toBe(markup(`/${only(output, /\/a\./)}`, `/${only(output, /\/b\./)}`));
});

test('other hosts, drawings, links and images marked data-original are not fetched', async () => {
  const [cms, other] = [await serve({}), await serve({ '/a.png': RED })];
  const page = `<img src="${other.url}/a.png"><img src="http://${cms.host}@${other.host}/a.png"><img src="${cms.url}/a.svg">
    <img data-original src="${cms.url}/a.png"><a href="${cms.url}/a.png"></a><video><source src="${cms.url}/a.mp4"></video>`;
  const site = assetSite(use(cms), { 'a.eta': page });
  expect((await site.render()).warnings).toEqual([]);
  expect(site.output()).toEqual({ 'a.html': page });
  expect([...cms.requests, ...other.requests]).toEqual([]);
});

test('a redirect is followed only to a named host', async () => {
  const other = await serve({ '/a.png': RED });
  const cms = await serve({ '/a.png': redirect(`${other.url}/a.png`) });
  const files = { 'a.md': `![](${cms.url}/a.png)` };
  const { warnings } = await assetSite(use(cms), files).render();
  expect(warnings[0].message).toContain(`it redirects to ${other.url}, which remote does not name`);
  expect(other.requests).toEqual([]);
  const output = await assetSite(use({ host: `${cms.host}', '${other.host}` }), files).build();
  expect(linksIn(output['a.html'])).toEqual([expect.stringMatching(COPY)]);
});

test.each([
  ['the server answered 404', undefined],
  ['it redirects more than 5 times', redirect('/a.png')],
  ['it is no JPEG, PNG', '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'],
  ['cannot take the image', RED.subarray(0, -30)],
  ['larger than 1 MB', Buffer.alloc(2 << 20)],
  [
    'larger than 1 MB',
    (response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(2 << 20))),
  ],
  ['other side closed', (response) => response.destroy()],
  ['more than 2 seconds', (response) => response.write(RED.subarray(0, 9))],
])('a fetch that fails with "%s" leaves the address, and the next run tries again', async (reason, answer) => {
  const routes = { '/a.png': answer };
  const cms = await serve(routes);
  const site = assetSite(use(cms, 'remoteMegabytes: 1, remoteSeconds: 2'), { 'a.md': `![](${cms.url}/a.png)` });
  expect((await site.render()).warnings).toEqual([{ file: 'a.md', message: expect.stringContaining(reason) }]);
  expect(site.output()).toEqual({ 'a.html': `<p><img src="${cms.url}/a.png" alt=""></p>\n` });
  routes['/a.png'] = RED;
  expect((await site.render({ incremental: true })).warnings).toEqual([]);
  expect(linksIn(site.read('public/a.html'))).toEqual([expect.stringMatching(COPY)]);
});

test('a host that does not answer is not asked for each of its images', async () => {
  const names = Array.from({ length: 20 }, (_, n) => `/${n}.png`);
  const cms = await serve(Object.fromEntries(names.map((name) => [name, () => {}])));
  const site = assetSite(use(cms, 'remoteSeconds: 0.5'), {
    'a.md': names.map((name) => `![](${cms.url}${name})`).join(''),
  });
  expect((await site.render()).warnings).toHaveLength(20);
  expect(cms.requests.length).toBeLessThanOrEqual(6);
});

test('an image too tall for WebP gets its size and no variants', async () => {
  const cms = await serve({ '/a.png': await photo('red', 2, 17_000) });
  const output = await assetSite(use(cms), { 'a.md': `![](${cms.url}/a.png)` }).build();
  expect(output['a.html']).toContain('<img width="2" height="17000" src="/remote-images/a.');
});

test('a kept image that is damaged is fetched again', async () => {
  const cms = await serve({ '/a.png': RED });
  const site = assetSite(use(cms), { 'a.md': `![](${cms.url}/a.png)` });
  const output = await site.build();
  fs.truncateSync(site.path(`.stasis/cache/${fs.readdirSync(site.path('.stasis/cache'))[0]}`), 50);
  expect(await site.build()).toEqual(output);
  expect(cms.requests).toHaveLength(2);
});

test("an entry's image comes and goes with its saves, and a preview or an offline build fetches none", async () => {
  const media = await serve({ '/a.png': RED, '/b.png': BLUE });
  const entry = (name) => post(1, { body: `![](${media.url}/${name}.png)` });
  const { cms, site } = makeCmsSite([entry('a')], {
    more: use(media),
    imports: "import { images } from 'stasis/plugins';",
  });
  const copies = () => Object.keys(site.output()).filter((path) => COPY.test(`/${path}`));
  const project = warm(site);
  await project.run({});
  cms.save(entry('b'));
  const { files } = await site.render({ invalidate: ['posts:1'], write: false, return: true });
  expect(linksIn(files['posts/post-1.html'])).toEqual([`${media.url}/b.png`]);
  expect([media.requests, copies()]).toEqual([['/a.png'], [expect.stringContaining('/a.')]]);
  await project.run({ invalidate: ['posts:1'] });
  expect(copies()).toEqual([expect.stringContaining('/b.')]);
  site.write({ 'c.md': `![](${media.url}/c.png)` });
  expect((await site.render({ offline: true })).warnings).toEqual([]);
  expect([media.requests, copies()]).toEqual([['/a.png', '/b.png'], [expect.stringContaining('/b.')]]);
});

test.each(["'cms.example.com'", "['https://cms.example.com']", "['*.example.com']", "['']"])(
  'remote: %s is refused',
  async (value) => {
    expect((await assetSite(`use(images({ remote: ${value} }));`).failure()).message).toContain("each a host's name");
  },
);
