import { expect, test } from 'vitest';
import { linksIn, pluginSite } from '../support/plugins.js';

const FORMS = ['caf\u00e9', 'cafe\u0301'];

test.each([FORMS, FORMS.toReversed()])(
  'links to %j written as %j name the file as a server has it',
  async (saved, typed) => {
    const site = pluginSite('', {
      [`${saved}.md`]: 'Text',
      [`${saved}.png`]: 'PNG',
      'a.md': `[x](${typed}.md) [x](/${typed}.html) ![](${typed}.png)`,
      'b.html.eta': `<a href="<%= urlFor('${typed}.md') %>"></a><%= linkTo('x', '/${typed}.html') %>`,
    });
    expect(await site.run(['check'])).toMatchObject({ status: 0 });
    const name = encodeURIComponent(saved);
    expect(linksIn(site.output()['a.html'])).toEqual([`${name}.html`, `/${name}.html`, `${name}.png`]);
    expect(linksIn(site.output()['b.html'])).toEqual([`/${name}.html`, `/${name}.html`]);
  },
);
