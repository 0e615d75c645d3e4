import { existsSync } from 'node:fs';
import { controller, paginate, SiteError, slugify, type Controller } from 'stasis';
import { blog, feed, fingerprint, httpPurge, minify, prettyUrls, seo, sitemap } from 'stasis/plugins';
import { wordpress } from 'stasis/sources';

const siteName = 'The Long Way Round';
const tagline = 'Walks, ferries and slow trains, and what we ate on the way.';

// README.md says what each of these is.
const { WP_URL, WP_USER, WP_PASSWORD, SITE_URL, CMS_SECRET, PURGE_ORIGIN } = process.env;

/** The collection for each type of post. _wordpress/stasis.php has the same list. */
const COLLECTIONS: Record<string, string> = { post: 'posts', page: 'pages' };

export default controller(({ collection, data, ignore, layout, route, settings, use, webhook }) => {
  // Give it WordPress's time zone, so that a post has the same day in both.
  settings({ url: SITE_URL || 'https://example.com', timeZone: 'UTC' });
  data({ siteName, tagline, isConnected: Boolean(WP_URL) });
  ignore('README.md');
  layout('page');
  layout('pages', 'article');

  if (WP_URL) {
    const auth = { user: WP_USER, password: WP_PASSWORD };
    for (const [type, name] of Object.entries(COLLECTIONS)) collection(name, wordpress({ url: WP_URL, type, auth }));
  } else if (SITE_URL || existsSync(new URL('.stasis/entries', import.meta.url))) {
    // A new site shows how to connect it. One that is in use must not lose its posts to a forgotten variable.
    throw new SiteError('set WP_URL to the address of your WordPress, as in WP_URL=https://cms.example.com');
  }

  webhook<{ id?: number; type: string }>('wordpress', {
    verify: { hmac: CMS_SECRET, header: 'x-stasis-signature' },
    job({ body: { id, type } }) {
      const name = COLLECTIONS[type];
      return name ? { invalidate: [id ? `${name}:${id}` : name] } : undefined;
    },
  });
  if (PURGE_ORIGIN) use(httpPurge({ origin: PURGE_ORIGIN }));

  route('pages', ({ path }) => path.replace(/^pages\//, ''));
  use(
    blog({
      title: siteName,
      posts: 'posts',
      permalink: ':year/:month/:slug/',
      archives: { day: false },
      templates: { post: 'article', list: '_list.html.eta', terms: '_terms.html.eta' },
      command: false,
    }),
  );
  use(authors);
  use(seo({ siteName, description: tagline }));
  use(feed({ pages: 'posts', title: siteName, description: tagline }));
  use(sitemap({ later: true }));
  use(prettyUrls());
  use(minify());
  use(fingerprint());
});

/** A list of each author's posts. Names that give the same slug share one. */
const authors: Controller = ({ data, generate }) => {
  data('posts', ({ data: { author } }) => (author ? { authorPath: `authors/${slugify(String(author))}/` } : {}));
  generate(({ site, add }) => {
    for (const [start, posts] of site.pages('posts').sortBy('date', 'desc').groupBy('authorPath')) {
      const title = posts[0]?.data['author'] as string;
      for (const { path, pagination } of paginate(posts, { path: start })) {
        add(path, { template: '_list.html.eta', data: { kind: 'author', title, posts: pagination.items, pagination } });
      }
    }
  });
};
