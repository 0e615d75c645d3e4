import { controller } from 'stasis';
import { blog, feed, fingerprint, minify, prettyUrls, sitemap } from 'stasis/plugins';

const siteName = 'Notes from Plot 14';

export default controller(({ data, layout, settings, use }) => {
  // The feed and the sitemap need the site's public address: put yours here.
  settings({ url: 'https://example.com' });
  data({ siteName });
  layout('page');

  // Start a post with: stasis post "Title" --tags one,two
  use(
    blog({
      title: siteName,
      posts: 'posts',
      permalink: ':year/:month/:slug/',
      perPage: 10,
      archives: { day: false },
      templates: { post: 'post', list: '_list.html.eta', terms: '_terms.html.eta' },
    }),
  );
  use(feed({ pages: 'posts', path: 'feed.atom', title: siteName }));
  use(sitemap());
  use(prettyUrls());
  use(minify());
  use(fingerprint());
});
