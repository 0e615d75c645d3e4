import { expect, test } from 'vitest';
import { makeSite, rules } from '../support/site.js';
import { useWordPress } from './helpers.js';

const wp = useWordPress();

/** Gives a function that builds one site incrementally, and gives the URLs in one of its pages. */
function mirror() {
  const collections = ['post', 'page', 'book'].map(
    (type) => `collection('${type}s', wordpress({ url: '${wp.url}', type: '${type}' }));`,
  );
  const site = makeSite({
    'controller.js': rules(collections.join('\n'), "import { wordpress } from 'stasis/sources';"),
  });
  return async (path) => {
    const html = (await site.build({ incremental: true }))[path];
    return [...html.matchAll(/(?:href|src)="(.*?)"/g)].map((match) => match[1]);
  };
}

const linking = (urls) => ({
  post_name: 'from',
  post_content: urls.map((url) => `<a href="${url}">link</a>`).join(' '),
});

test('links to posts and pages lead to the static site, however they are spelt', async () => {
  const [post, , about] = await wp.add(
    { post_name: 'a' },
    { post_name: '日本' },
    { post_type: 'page', post_name: 'about' },
  );
  const [team, draft] = await wp.add(
    { post_type: 'page', post_name: 'team', post_parent: about },
    { post_status: 'draft' },
  );
  const changed = {
    [`${wp.url}/2021/03/a/`]: '/posts/a.html',
    [`${wp.url.replace('http', 'https')}/2021/03/A#part`]: '/posts/a.html#part',
    [`${wp.url}/2021/03/a/?utm_source=x`]: '/posts/a.html?utm_source=x',
    '/2021/03/a/': '/posts/a.html',
    '../a/': '/posts/a.html',
    [`${wp.url}/?p=${post}`]: '/posts/a.html',
    [`${wp.url}/index.php?page_id=${team}#ann`]: '/pages/about/team.html#ann',
    [`${wp.url}/about/team/`]: '/pages/about/team.html',
    [`${wp.url}/2021/03/日本/`]: '/posts/%E6%97%A5%E6%9C%AC.html',
    [`${wp.url}/2021/03/%e6%97%a5%e6%9c%ac/`]: '/posts/%E6%97%A5%E6%9C%AC.html',
    '/wp-content/uploads/a.pdf': `${wp.url}/wp-content/uploads/a.pdf`,
  };
  const kept = [
    '#top',
    'https://example.com/2021/03/a/',
    'mailto:a@example.com',
    '/contact/',
    `${wp.url}/?p=${draft}`,
    'http://[',
  ];
  await wp.add(linking([...Object.keys(changed), ...kept]));
  expect(await mirror()('posts/from.html')).toEqual([...Object.values(changed), ...kept]);
});

test('plain permalinks and the front page are recognised, and a search is not', async () => {
  await wp.permalinks('');
  const [home] = await wp.add({ post_type: 'page', post_name: 'home' }, { post_type: 'book', post_name: 'emma' });
  await wp.php(`update_option('show_on_front', 'page'); update_option('page_on_front', $input);`, home);
  await wp.add(linking([`${wp.url}/?book=emma`, wp.url, `${wp.url}/?s=emma`]));
  expect(await mirror()('posts/from.html')).toEqual(['/books/emma.html', '/pages/', `${wp.url}/?s=emma`]);
});

test('a link follows its target as that is published, renamed and deleted', async () => {
  const [id] = await wp.add({ post_name: 'a', post_status: 'draft' });
  const link = `${wp.url}/2021/03/a/`;
  await wp.add({ post_name: 'from', post_content: `<a href="${link}" data-type="post" data-id="${id}">link</a>` });
  const linksOf = mirror();
  expect(await linksOf('posts/from.html')).toEqual([link]);
  await wp.rest('POST', `posts/${id}`, { status: 'publish' });
  expect(await linksOf('posts/from.html')).toEqual(['/posts/a.html']);
  await wp.rest('POST', `posts/${id}`, { slug: 'b' });
  expect(await linksOf('posts/from.html')).toEqual(['/posts/b.html']);
  await wp.rest('DELETE', `posts/${id}`);
  expect(await linksOf('posts/from.html')).toEqual([link]);
});
