import { expect, test } from 'vitest';
import { rewriteCssUrls, rewriteUrls } from '../../dist/markup/urls.js';

const prefix = (url) => (url.startsWith('/') ? `/p${url}` : undefined);

// Each § marks a place where the prefix belongs.
test.each([
  `<A HREF = '§/a?x=1&amp;y=2' data-x=/a title="/a">é</A><a href=§/b/>`,
  `<img src="§/a" srcset="§/a 1x,§/b,c.png 2x, §/d"/><video poster=" §/e "></video>`,
  `<form action="§/a"><button formaction="§/b"></form><object data="§/c"></object><p data="/d" action="/e">`,
  `<p style="background: url(&quot;§/a&quot;)"><style>a { b: url(§/b) }</style>`,
  `<svg><use xlink:href="§/a#b"/></svg><noscript><img src="§/c"></noscript>`,
  `<meta http-equiv="Refresh" content="0; url=§/a"><meta name="x" content="0; url=/b">`,
  `<meta content="§/a" property="og:image"><meta name="twitter:image" content="§/b"><meta property="og:image:alt" content="/c">`,
  `<pre><code>&lt;a href="/a"&gt; url(/b)</code></pre><!-- <a href="/c"> -->`,
  `<script>"<a href='/a'>"</script><textarea><a href="/b"></textarea>`,
  `<a href><a href=""><a href="a?b&c"><a href="/unfinished`,
])('URLs change and nothing else does in %s', (html) => {
  expect(rewriteUrls(html.replaceAll('§', ''), prefix)).toBe(html.replaceAll('§', '/p'));
});

test('the function sees decoded URLs and where they stand', () => {
  const seen = [];
  rewriteUrls('<a href="?a&amp;b"><style>@import "c";</style>', (url, where) => void seen.push({ url, ...where }));
  expect(seen).toEqual([
    { url: '?a&b', tag: 'a', attribute: 'href' },
    { url: 'c', tag: 'style', attribute: '' },
  ]);
});

test('a new URL cannot break out of its attribute or style', () => {
  expect(rewriteUrls(`<a href=a><a href='b'>`, () => `x" '><$&`)).toBe(
    `<a href="x&quot; '&gt;&lt;$&amp;"><a href='x" &#39;&gt;&lt;$&amp;'>`,
  );
  expect(rewriteUrls('<style>a{b:url(c)}</style>', () => ')</style>')).toBe(
    String.raw`<style>a{b:url(\)\00003c/style>)}</style>`,
  );
});

test.each([
  `@import "§/a.css";@import url(§/b.css) screen;`,
  `a{b:URL( §/c.png );content:"url(/no)"/* url(/no) */}`,
  `a{b:image-set("§/a" 1x,url('§/b') 2x)}`,
  `@font-face{src:url(§/a)format("/no"),url(data:a/b;c,/no)}`,
  `@namespace svg url(/no);a{b:url(§/a)}`,
])('URLs change and nothing else does in the CSS %s', (css) => {
  expect(rewriteCssUrls(css.replaceAll('§', ''), prefix)).toBe(css.replaceAll('§', '/p'));
});
