// One blog for three generators. Each builds a page for every post, one for every tag and a home page.
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { posts } from './posts.js';

const shell = (title, body) => `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>${title}</title></head>
<body><nav><a href="/">Home</a></nav><main><h1>${title}</h1>
${body}
</main><footer>The end</footer></body></html>
`;

const SITES = {
  stasis: {
    'controller.ts': `import { controller } from 'stasis';

export default controller(({ layout, generate }) => {
  layout('_layout.html.eta');
  generate(({ site, add }) => {
    for (const [tag, posts] of site.pages('posts/**').sortBy('date', 'desc').groupBy('tags')) {
      add(\`tags/\${tag}.html\`, { template: '_tag.html.eta', data: { title: tag, posts: posts.slice(0, 20) } });
    }
  });
});
`,
    '_layout.html.eta': shell('<%= title %>', '<%= content %>'),
    '_list.html.eta':
      '<ul><% for (const p of posts) { %><li><a href="<%= p.url %>"><%= p.data.title %></a></li><% } %></ul>\n',
    '_tag.html.eta': "<%= render('_list.html.eta', { posts }) %>\n",
    'index.html.eta':
      "---\ntitle: Home\n---\n<%= render('_list.html.eta', { posts: site.pages('posts/**').sortBy('date', 'desc').slice(0, 20) }) %>\n",
  },
  hugo: {
    'config.toml': `baseURL = "/"\ntitle = "Home"\nuglyURLs = true\ndisableKinds = ["RSS", "sitemap", "section", "taxonomy", "404"]\nignoreErrors = ["error-disable-taxonomy"]
[taxonomies]\ntag = "tags"\n[markup.highlight]\ncodeFences = false\n[markup.goldmark.extensions]\ntypographer = false\n`,
    'layouts/_default/single.html': shell('{{ .Title }}', '{{ .Content }}'),
    'layouts/_default/list.html': shell('{{ .Title }}', '{{ partial "list.html" .Pages }}'),
    'layouts/index.html': shell('{{ .Title }}', '{{ partial "list.html" .Site.RegularPages }}'),
    'layouts/partials/list.html':
      '<ul>{{ range first 20 . }}<li><a href="{{ .RelPermalink }}">{{ .Title }}</a></li>{{ end }}</ul>\n',
  },
  eleventy: {
    'eleventy.config.mjs': `export default (config) => {
  config.addGlobalData('layout', 'layout.njk');
  config.addGlobalData('permalink', () => (data) => \`\${data.page.filePathStem}.html\`);
  config.addCollection('posts', (api) => api.getFilteredByGlob('posts/**'));
  config.addFilter('newest', (pages) => pages.slice(-20).reverse());
  return { markdownTemplateEngine: false, dir: { output: 'public' } };
};
`,
    '_includes/layout.njk': shell('{{ title or tag }}', '{{ content | safe }}'),
    '_includes/list.njk':
      '<ul>{% for p in list | newest %}<li><a href="{{ p.url }}">{{ p.data.title }}</a></li>{% endfor %}</ul>\n',
    'index.njk': '---\ntitle: Home\n---\n{% set list = collections.posts %}{% include "list.njk" %}',
    'tags.njk': `---
pagination: { data: collections, size: 1, alias: tag, filter: [all, posts] }
permalink: tags/{{ tag }}.html
---
{% set list = collections[tag] %}{% include "list.njk" %}`,
  },
};
const POSTS_IN = { stasis: 'posts', hugo: 'content/posts', eleventy: 'posts' };

/** A layout with the 10 newest posts, and links to the previous and the next. */
export const LINKED_LAYOUT = shell(
  '<%= title %>',
  `<%= content %><% const all = site.pages('posts/**').sortBy('date', 'desc') %>
<%= render('_list.html.eta', { posts: all.slice(0, 10) }) %>
<% for (const p of [all.before(page), all.after(page)]) if (p) { %><a href="<%= p.url %>"><%= p.data.title %></a><% } %>`,
);

export const LAYOUT = shell('<%= title %>', '<%= content %>');

export const SMALL_SITE = {
  'controller.ts': `import { controller } from 'stasis';

export default controller(({ layout, before }) => {
  layout('_layout.html.eta');
  before('index.html.eta', ({ data }) => {
    data.owner = 'Ann';
  });
});
`,
  '_layout.html.eta': shell('<%= title %>', '<%= content %>'),
  'index.html.eta': '---\ntitle: Home\n---\n<p>This is the site of <%= owner %>.</p>\n',
  'about.md': '---\ntitle: About\n---\n## Who we are\n\nWe bake *bread*, and [sell it](/contact.html).\n',
  'contact.md': '---\ntitle: Contact\n---\nWe are open on:\n\n- Monday\n- **Friday**\n',
};

export const WAITING_SITE = {
  'controller.ts': `export default ({ expand, before }) => {
  expand('p/[id].html.eta', () => Array.from({ length: 1000 }, (_, id) => ({ id })));
  before(() => new Promise((done) => setTimeout(done, 20)));
};`,
  'p/[id].html.eta': '<%= params.id %>',
};

export function writeFiles(folder, files) {
  for (const [path, text] of files) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    fs.writeFileSync(join(folder, path), text);
  }
  return folder;
}

export function writeBlog(folder, generator, count) {
  writeFiles(join(folder, POSTS_IN[generator]), posts(count));
  return writeFiles(folder, Object.entries(SITES[generator]));
}

/** The same posts under `blog()` and `feed()`, with every list that they make by default. */
export function writePluginBlog(folder, count, options = {}) {
  const controller = `import { blog, feed } from 'stasis/plugins';

export default ({ layout, settings, use }) => {
  settings({ url: 'https://example.com' });
  layout('_layout.html.eta');
  use(blog(${JSON.stringify({ posts: 'posts', ...options })}));
  use(feed());
};
`;
  writeFiles(join(folder, 'posts'), posts(count));
  return writeFiles(folder, [
    ['controller.ts', controller],
    ['_layout.html.eta', shell('<%= title %>', '<%= content %>')],
  ]);
}

/** Pages whose hook names one key each, and shows the time so that every render writes its file. */
export function writeKeyedSite(folder, count) {
  const controller = `export default ({ expand, before }) => {
  expand('p/[id].html.eta', () => Array.from({ length: ${count} }, (_, id) => ({ id })));
  before('p/[id].html.eta', async ({ params, data, depends }) => {
    depends(\`row:\${params.id}\`);
    data.time = performance.now();
  });
};`;
  return writeFiles(folder, [
    ['controller.ts', controller],
    ['p/[id].html.eta', shell('<%= params.id %>', '<%= time %>')],
  ]);
}
