import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';

test('a command that two controllers add is refused, and the others still run', async () => {
  const site = makeSite({
    'controller.ts': rules(`command('note', { run: () => 'root' }); command('other', { run: () => 'fine' });`),
    'blog/controller.ts': rules(`command('note', { run: () => 'blog' });`),
  });
  const [twice, other] = await Promise.all([site.run(['note']), site.run(['other'])]);
  expect(twice).toMatchObject({ status: 1, stdout: '' });
  expect(twice.stderr).toContain('"note" is added more than once, by controller.ts and blog/controller.ts');
  expect(other).toMatchObject({ status: 0, stdout: 'fine\n' });
});
