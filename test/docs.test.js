import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { execute, makeSite } from './support/site.js';

const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
const MANUAL = fs.readdirSync(join(CHECKOUT, 'docs')).filter((name) => name.endsWith('.md'));
const PAGES = ['README.md', ...MANUAL.map((name) => `docs/${name}`)];

/** Each `ts` block of a page as a module, padded so that the compiler's line numbers are those of the page. */
function examplesOf(page) {
  const text = fs.readFileSync(join(CHECKOUT, page), 'utf8');
  const blocks = [];
  void marked.walkTokens(
    marked.lexer(text),
    (token) => void (/^(ts|typescript)\b/.test(token.lang) && blocks.push(token)),
  );
  const fenceLines = text.split('\n').flatMap((line, index) => (/```(ts|typescript)\b/.test(line) ? [index + 1] : []));
  return blocks.map((block, index) => [`${page}.${index + 1}.ts`, '\n'.repeat(fenceLines[index]) + block.text]);
}

async function expectToTypeCheck(files) {
  const site = makeSite();
  await site.run(['new', '.']);
  site.write(files);
  // The examples may import what this project has installed.
  fs.symlinkSync(join(CHECKOUT, 'node_modules'), site.path('../node_modules'));
  const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = await execute(process.execPath, [tsc, '--moduleDetection', 'force'], { cwd: site.root });
  expect(stdout).toBe('');
  expect(status).toBe(0);
}

test('the TypeScript examples type-check in a site made by `stasis new`', async () => {
  const examples = PAGES.flatMap(examplesOf);
  expect(examples.length).toBeGreaterThan(10);

  await expectToTypeCheck(Object.fromEntries(examples));
});

test("an entry's data has the type of its schema", async () => {
  await expectToTypeCheck({
    'controller.ts': `
      import { controller, type DataOf } from 'stasis';
      import { z } from 'zod';

      const posts = { all: async function* () { yield { id: 1, data: { stars: '5' } }; }, schema: z.object({ stars: z.coerce.number() }) };
      declare module 'stasis' {
        interface Collections { posts: DataOf<typeof posts> }
      }

      export default controller(({ before, collection }) => {
        collection('posts', posts);
        // @ts-expect-error
        collection('other', { all: () => [{ id: 1, data: { a: 1 } }], one: () => ({ data: { a: 1 } }) });
        before(({ site }) => {
          const stars: number | undefined = site.entry('posts', 1)?.data.stars;
          // @ts-expect-error
          site.entry('posts', 1)?.data.stars.toUpperCase();
        });
      });`,
  });
});

test("a site's own helpers and data get their types beside those of the plugins", async () => {
  await expectToTypeCheck({
    'controller.ts': `
      import { controller } from 'stasis';
      import { related } from 'stasis/plugins';

      declare module 'stasis' {
        interface PageData { price?: number }
        interface Helpers { shout(text: string): string }
      }

      export default controller(({ before, use }) => {
        use(related());
        before(({ data, helpers }) => {
          const texts: string[] = [helpers.shout('a'), helpers.t('a'), helpers.assetUrl('a'), helpers.slugify('a')];
          const lists: { length: number }[] = [helpers.related(), helpers.blogPosts(), helpers.tagCloud()];
          // @ts-expect-error
          helpers.shout(1);
          // @ts-expect-error
          data.price = 'free';
        });
      });`,
  });
});

test('the table of contents lists every page of the manual', () => {
  const contents = fs.readFileSync(join(CHECKOUT, 'docs/README.md'), 'utf8');
  expect(MANUAL.filter((page) => !contents.includes(`](${page})`))).toEqual(['README.md']);
});
