import { expect, test } from 'vitest';
import { assetSite, buildWatching } from '../../support/assets.js';

const files = {
  'layout.html.eta': '<!doctype html><title><%= render("name") %></title><%= render("nav") %><%= content %>',
  '_name.html.eta': 'Home',
  '_nav.html.eta': '<nav></nav>',
  'index.html.eta': '<p>Hi</p>',
  'feed.xml.eta': '<feed><%= render("nav") %></feed>',
};
const controller = "layout('layout.html.eta'); use(annotate());";

test('watch mode names the template of each part, after the doctype and never in bare text or XML', async () => {
  const output = await buildWatching(assetSite(controller, files));
  expect(output['index.html']).toBe(
    '<!doctype html><!-- begin layout layout.html.eta --><title>Home</title>' +
      '<!-- begin partial _nav.html.eta --><nav></nav><!-- end partial _nav.html.eta -->' +
      '<!-- begin page index.html.eta --><p>Hi</p><!-- end page index.html.eta --><!-- end layout layout.html.eta -->',
  );
  expect(output['feed.xml']).toBe('<feed><nav></nav></feed>');
});

test('an incremental build after watch mode has no comments', async () => {
  const site = assetSite(controller, files);
  await buildWatching(site);
  const output = await site.build({ incremental: true });
  expect(output['index.html']).toBe('<!doctype html><title>Home</title><nav></nav><p>Hi</p>');
});
