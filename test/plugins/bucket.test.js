import { expect, test } from 'vitest';
import { install } from '../engines/install.js';
import { sharedS3 } from '../support/bucket.js';
import { photo, serve } from '../support/images.js';
import { tailwindSite } from '../support/tailwind.js';

const openBucket = sharedS3();

test('a bucket gets the search index, stylesheets and remote images that a folder gets, and loses them alike', async () => {
  const [{ address, objects }, cms] = [await openBucket(), await serve({ '/a.png': await photo('red') })];
  const site = tailwindSite(`use(search()); use(postcss([tailwindcss()])); use(images({ remote: ['${cms.host}'] }));`, {
    'site.css': "@import 'tailwindcss';",
    'a.md': `<b class="p-1">One</b> ![](${cms.url}/a.png)`,
    'b.md': 'Two',
  });
  install(site, 'pagefind');
  for (const [changes, count] of [
    [{}, 4],
    [{ 'a.md': null }, 1],
  ]) {
    site.write(changes);
    await site.render({ incremental: true }, { public: address });
    const inBucket = await objects();
    expect(inBucket).toEqual(await site.build());
    expect(Object.keys(inBucket).filter((path) => /^(pagefind\/fragment|remote-images)\//.test(path))).toHaveLength(
      count,
    );
  }
});
