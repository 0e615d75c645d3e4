// Languages that are loaded one by one, against the whole library.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { highlighterOf, isLoadedBySite } from '../../dist/plugins/highlight/languages.js';

const require = createRequire(import.meta.url);

/** It has something of each way in which one language embeds another. */
const CODE = `POST /a HTTP/1.1
Content-Type: text/plain

{ "a": [1, true] }
<a style="b" href='<?php echo $c; ?>'><%= d.each do |e| %>{{#if f}}{% for g in h %}
<style>a { color: red }</style><script>const a = html\`<b>\${c}</b>\` + css\`a { b: 0 }\` + gql\`query { a }\`;</script>
$ if [ -f a ]; then echo "$b"; fi
>>> def a(): return None
RUN echo a && exit 1
/** A *doc* comment. */
CREATE FUNCTION a() AS $$ SELECT 1 FROM b $$;
\`\`\`js
let a = 0x1F;
\`\`\`
`;

test('every name and alias gives what the whole library does', () => {
  const { languages } = JSON.parse(fs.readFileSync(new URL('../../bundle/languages.json', import.meta.url), 'utf8'));
  const names = [...Object.keys(languages), 'JS'];
  const ours = names.map((name) => highlighterOf(name)(CODE));
  expect(highlighterOf('constructor')).toBeUndefined();
  expect(isLoadedBySite()).toBe(false);

  const whole = require('highlight.js');
  expect(names).toEqual(expect.arrayContaining([...whole.listLanguages(), 'sh', 'yml', 'c++']));
  for (const [place, language] of names.entries())
    expect(ours[place], language).toBe(whole.highlight(CODE, { language, ignoreIllegals: true }).value);
}, 60_000);
