import { describe, expect, onTestFinished, test } from 'vitest';
import { Project } from '../../dist/build/project.js';
import { install } from '../engines/install.js';
import { makeSite } from '../support/site.js';

describe.each([
  ['NFD', 'NFD', 'NFC'],
  ['NFC', 'NFC', 'NFD'],
  ['NFC', 'NFD', 'NFC'],
])('a folder in %s, with a file in %s, named in %s', (folderForm, fileForm, typed) => {
  const [folder, name] = ['été'.normalize(folderForm), 'café'.normalize(fileForm)];
  const [source, output] = [`${folder}/${name}.md`, `${folder}/${name}.html`];

  test.each([
    `site.page('été/café.md')?.data.title`,
    `site.page('été/café.html')?.data.title`,
    `site.locate('/été/café')?.data.title`,
    `site.locate(encodeURI('/été/café.html'))?.data.title`,
    `site.pages('été/café.md')[0]?.data.title`,
    `site.page('été/café.md') && site.locate(urlFor('été/café.md')).data.title`,
  ])('%s follows the page as it comes, changes and goes', async (code) => {
    const site = makeSite({ 'a.txt.eta': `<%= ${code} %>`.normalize(typed) });
    const project = new Project(site.root, { mode: 'watch' });
    onTestFinished(() => project.close());
    await project.run({});
    for (const title of ['One', 'Two', '']) {
      site.write({ [source]: title ? `---\ntitle: ${title}\n---\n` : null });
      expect((await project.run({ incremental: true })).errors).toEqual([]);
      expect(site.read('public/a.txt')).toBe(title);
    }
  });

  test.each(['été/café.md', 'été/café.html', '/été/café', 'été'])(
    'a job for %s writes the page, and removes it once it is gone',
    async (path) => {
      const site = makeSite({ [source]: 'text', 'other.md': '' });
      const only = [path.normalize(typed)];
      expect((await site.render({ only })).written).toEqual([output]);
      site.write({ [folder]: null });
      expect((await site.render({ only })).removed).toEqual([output]);
    },
  );

  test.each([
    ['liquid', 'liquidjs', `{% include 'été/café' %}`],
    ['pug', 'pug', 'include été/café'],
    ['hbs', 'handlebars', '{{> "été/café"}}'],
    ['mustache', 'mustache', '{{> été/café}}'],
    ['njk', 'nunjucks', `{% include 'été/café' %}`],
    ['ejs', 'ejs', `<%- include('été/café') %>`],
    ['scss', '', `@use 'été/café' as c;`],
    ['less', 'less', `@import 'été/_café';`],
  ])('an include in .%s finds the file, and follows it', async (extension, library, text) => {
    const site = makeSite({ [`a.${extension}`]: text.normalize(typed) });
    if (library) install(site, library);
    for (const word of ['one', 'two']) {
      site.write({ [`${folder}/_${name}.${extension}`]: `a { b: ${word} }` });
      expect(Object.values(await site.build({ incremental: true }))).toEqual([expect.stringContaining(word)]);
    }
  });
});
