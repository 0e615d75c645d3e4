import { expect, test } from 'vitest';
import { makeSite } from '../support/site.js';

const parameter = (verb) => `the controller's parameter, as in: export default controller(({ ${verb} }) => { … })`;

async function problemOf(code) {
  const { errors } = await makeSite({ 'controller.ts': `\n${code}`, 'a.md': 'a' }).failure();
  expect(errors).toMatchObject([{ file: 'controller.ts', line: 2 }]);
  return errors[0].message;
}

test.each([
  [`export default ({ layouts }) => layouts('a');`, 'there is no verb "layouts": did you mean layout?'],
  [`export default (verbs) => verbs.helper({});`, 'there is no verb "helper": did you mean helpers?'],
  [`export default ({ use }) => use(({ Ingore }) => Ingore('a'));`, 'no verb "Ingore": did you mean ignore?'],
  [`export default ({ passthrough }) => passthrough();`, 'a controller receives before, after, layout'],
  [`export default ({ blog }) => blog();`, `no verb "blog": write import { blog } from 'stasis/plugins'`],
  [`export default () => layouts('a');`, `if you mean layout, take it from ${parameter('layout')}`],
  [`export default () => before(() => {});`, `before is not defined: take it from ${parameter('before')}`],
  [`export default (route) => route('a');`, parameter('route')],
  [`ignore('a');`, parameter('ignore')],
  [`export default ({ use }) => use(sitemap());`, `write import { sitemap } from 'stasis/plugins'`],
  [`export default controller(() => {});`, `write import { controller } from 'stasis'`],
  [`import { blog } from 'stasis'; blog();`, `no export named "blog": write import { blog } from 'stasis/plugins'`],
  [`import { slugify } from 'stasis/plugins'; slugify();`, `write import { slugify } from 'stasis'`],
  [`import { push } from 'stasis'; push();`, `write import { push } from 'stasis/client'`],
  [
    `import { siteMap } from 'stasis'; siteMap();`,
    `if you mean sitemap, write import { sitemap } from 'stasis/plugins'`,
  ],
  [`import { layout } from 'stasis'; layout();`, parameter('layout')],
  [`import * as stasis from 'stasis'; stasis.feed();`, `write import { feed } from 'stasis/plugins'`],
  [`const { feed } = require('stasis'); module.exports = () => feed();`, `from 'stasis/plugins'`],
  [`export default ({ before }) => before(() => instead('a'));`, 'as in: before(({ instead }) => { … })'],
])('%s is told what to write', async (code, advice) => {
  expect(await problemOf(code)).toContain(advice);
});

test.each([
  [`export default () => { const list = {}; list.push(1); list.filter(); };`, 'list.push is not a function'],
  [`export default () => { const date = 1; date(); };`, 'date is not a function'],
  [`export default () => connection;`, 'connection is not defined'],
])('%s gets no advice that is beside the point', async (code, message) => {
  expect(await problemOf(code)).toBe(message);
});

test('a controller may take a name that is no verb, if it does not call it', async () => {
  const site = makeSite({
    'controller.js': `export default ({ someday, ...rest }) => someday?.() ?? rest.ignore('a.txt');`,
  });
  site.write({ 'a.txt': '', 'b.txt': '' });
  expect(await site.build()).toEqual({ 'b.txt': '' });
});
