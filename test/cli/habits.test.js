import fs from 'node:fs';
import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

test.each([
  ['serve', 'stasis -d 3000'],
  ['server', 'stasis -d 3000'],
  ['dev', 'stasis -d 3000'],
  ['watch', '"stasis -d"'],
  ['--watch', '"stasis -d"'],
  ['-w', '"stasis -d"'],
  ['--serve', 'stasis -d 3000'],
  ['--port=4000', 'stasis -d 3000'],
  ['build', '"stasis" with no command'],
  ['init', 'stasis new'],
  ['--output dist', '-p DIR'],
])('"stasis %s" says what to type instead', async (typed, advice) => {
  const site = makeSite({ 'a.txt': 'A' });
  expect(await site.run(typed.split(' '))).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
  expect(site.output()).toEqual({});
});

test("a site's own command or path of such a name comes first", async () => {
  const site = makeSite({ 'dev/a.txt': '', 'controller.js': rules(`command('serve', { run: () => 'mine' });`) });
  expect((await site.run(['serve'])).stdout).toBe('mine\n');
  expect((await site.run(['serve', '--watch'])).stderr).not.toContain('stasis -d');
  expect((await site.run(['dev'])).stderr).toContain('stasis -o dev');
});

test("a site's command takes --state, unless it has a flag of that name", async () => {
  const site = makeSite({
    'controller.js': rules(`
      command('show', { run: () => process.env.STASIS_STATE });
      command('post', { options: { '--state <name>': '' }, run: ({ options }) => options.state });`),
  });
  expect((await site.run(['--state', '../records', 'show'])).stdout).toBe('../records\n');
  expect((await site.run(['show', '--state', '../records'])).stdout).toBe('../records\n');
  expect((await site.run(['post', '--state', 'draft'])).stdout).toBe('draft\n');
  expect(fs.existsSync(site.path('draft'))).toBe(false);
});
