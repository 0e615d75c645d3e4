import { posix } from 'node:path';
import { controller, rewriteUrls } from 'stasis';
import { highlight } from 'stasis/plugins';
import { outline } from './_markdown.ts';

export default controller(({ before, filter, layout, transform, use }) => {
  layout('base');
  use(highlight({ theme: 'github', darkTheme: 'github-dark' }));

  before('index.html.eta', ({ data, read }) => {
    data.readme = outline(read('../README.md'));
  });

  // The sources link to each other as Markdown files, so that they also read well in the repository.
  transform('**/*.html*', (html) =>
    rewriteUrls(html, (url) => url.replace(/^([\w./-]+)\.md(?=#|$)/, '$1.html').replace('README.html', 'index.html')),
  );

  // With relative links, the site works from the file system and under any path. A 404 page is shown at every depth.
  filter('index.html', 'docs', (html, { page }) =>
    rewriteUrls(html, (url) => {
      if (!/^\/(?!\/)/.test(url)) return url;
      return posix.relative(posix.dirname(`/${page.path}`), url.replace(/\/$/, '/index.html'));
    }),
  );
});
