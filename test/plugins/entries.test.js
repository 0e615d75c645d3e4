import { expect, test } from 'vitest';
import { install } from '../engines/install.js';
import { ADDRESS, changeAndCompare, pluginSite, readXml } from '../support/plugins.js';

/** A site with all the plugins for writers, whose posts are these entries. */
function cmsSite(entries, options = {}) {
  const site = pluginSite(
    `${ADDRESS} layout('main');
    collection('posts', { all: () => ${JSON.stringify(entries)}, ...${JSON.stringify(options)} });
    use(prose({ math: true })); use(components()); use(seo()); use(feed({ pages: 'posts', path: 'feed.atom' }));
    use(highlight({ markedLines: true, fileNames: true, copyButton: true }));`,
    {
      '_layouts/main.eta': '<%= seoTags() %><main><%= content %></main>',
      '_components/box.eta': '<a href="<%= it.to %>" title="<%= it.name %>"></a><aside><%= content %></aside>',
      '_partials/secret.eta': 'secret',
    },
  );
  install(site, 'temml');
  return site;
}

const BODY = `It's $x^2$.

## "Two" {#two}

:::box{to="javascript:a" name="<%= 1 %>"}
> [!NOTE]
> <b onclick=a>b</b> <%= 1 + 1 %>
:::

~~~js {1} title=<i>.js
if
~~~`;

test("an entry has prose, components, marked code and tags, and its editor's HTML stays text", async () => {
  const output = await cmsSite([{ id: 1, data: { title: '</title>', date: '2021-03-01' }, body: BODY }]).build();
  const html = output['posts/1.html'];
  for (const part of [
    '<title>&lt;/title&gt;</title>',
    '<meta name="description" content="It’s x^2.">',
    '<h2 id="two">“Two”</h2>',
    '<a href="" title="&lt;%= 1 %&gt;"></a><aside><blockquote class="markdown-alert markdown-alert-note"',
    '<p>&lt;b onclick=a&gt;b&lt;/b&gt; &lt;%= 1 + 1 %&gt;</p>',
    '<figcaption>&lt;i&gt;.js</figcaption>',
    '<mark class="line"><span class="hljs-keyword">if',
    'src="/copy-button.js"',
  ])
    expect(html).toContain(part);
  expect(readXml(output['feed.atom'], 'content')[0]).toMatch(/<msup>[^]*<aside>[^]*<mark/);
});

test("with html: true the editor's HTML is kept, and an HTML entry is left as it is", async () => {
  const entries = [
    { id: 1, body: BODY },
    { id: 2, format: 'html', body: '::box\n"a"' },
  ];
  const output = await cmsSite(entries, { html: true }).build();
  expect(output['posts/1.html']).toMatch(/<aside>[^]*<b onclick=a>b<\/b>/);
  expect(output['posts/2.html']).toContain('<main>::box\n"a"</main>');
});

test('an entry that names no component fails alone, with its line', async () => {
  const site = cmsSite([
    { id: 'good', body: '::box' },
    { id: 'bad', data: { title: 'Bad' }, body: 'One.\n\n::secret' },
  ]);
  const { errors } = await site.failure();
  expect(errors).toMatchObject([
    { file: 'posts/bad.md', line: 3, message: expect.stringContaining('there is no _components/secret.*') },
  ]);
  expect(site.output()['posts/good.html']).toContain('<aside>');
});

test('editing a component renders only the entries that use it', async () => {
  const site = cmsSite([
    { id: 1, body: '::box' },
    { id: 2, body: 'Text.' },
  ]);
  await site.build();
  const { rendered } = await changeAndCompare(site, { '_components/box.eta': 'new' });
  expect(rendered.sort()).toEqual(['feed.atom', 'posts/1.html']);
});
