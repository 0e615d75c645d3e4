import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { execute, makeSite, rules } from '../support/site.js';

test('listing the engines loads no package', async () => {
  const hooks = `export function resolve(name, context, next) {
    if (/^[@\\w]/.test(name) && !/^(node|file):/.test(name)) throw new Error('loaded ' + name);
    return next(name, context);
  }`;
  const script = `
    import { createRequire, register } from 'node:module';
    register('data:text/javascript,' + encodeURIComponent(${JSON.stringify(hooks)}));
    await import('${new URL('../../dist/engines/index.js', import.meta.url).href}');
    await import('${new URL('../../dist/engines/script.js', import.meta.url).href}');
    console.log(Object.keys(createRequire(import.meta.url).cache).length);`;
  const result = await execute(process.execPath, ['--input-type=module', '--eval', script]);
  expect(result).toMatchObject({ status: 0, stdout: '0\n' });
});

test('a file whose engine is turned off is copied', async () => {
  const site = makeSite({ 'controller.js': rules("engine('less', false)"), 'a.less': '@a: b;' });
  expect(await site.build()).toEqual({ 'a.less': '@a: b;' });
});

test("the manual's example of an engine works, and its includes are tracked", async () => {
  const manual = readFileSync(new URL('../../docs/engines.md', import.meta.url), 'utf8');
  const [, example] = /## Writing an engine[^]*?```ts\n([^]*?)```/.exec(manual);
  const site = makeSite({ 'controller.ts': example, 'a.dm': '#para a<b\n#include _b.txt', '_b.txt': 'old' });
  await site.render({ incremental: true });
  site.write({ '_b.txt': 'new' });
  expect(await site.build({ incremental: true })).toEqual({ 'a.html': '<p>a&lt;b</p>\nnew' });
});
