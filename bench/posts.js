// The benchmark's posts: the same bytes on every run.
let state;
const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
const between = (low, high) => low + Math.floor(random() * (high - low + 1));
const pick = (list) => list[Math.floor(random() * list.length)];
const times = (n, make) => Array.from({ length: n }, make);

const WORDS = `the of and to in a is that for it as with was on by at from this which or be are have not
  page site build layout cache queue worker render editor draft release archive folder template header
  river garden market harbour winter signal copper lantern meadow ticket compass bridge journal café naïve
  measures changes follows returns keeps opens writes reads carries explains quickly rarely often simply`.split(/\s+/);
const TAGS = times(50, (_, i) => `topic${i}`);

const words = (low, high) => times(between(low, high), () => pick(WORDS)).join(' ');
const capital = (text) => text[0].toUpperCase() + text.slice(1);
function phrase() {
  const roll = random();
  if (roll < 0.08) return `**${words(1, 3)}**`;
  if (roll < 0.16) return `*${words(1, 3)}*`;
  if (roll < 0.24) return `\`${pick(WORDS)}()\``;
  if (roll < 0.32) return `[${words(2, 4)}](https://example.com/${between(1, 9999)})`;
  return words(2, 5);
}
const sentence = () => `${capital(words(3, 8))} ${phrase()} ${words(2, 8)}.`;
const paragraph = () => times(between(2, 5), sentence).join(' ');
function block() {
  const roll = random();
  if (roll < 0.15) return times(between(3, 5), () => `- ${sentence()}`).join('\n');
  if (roll < 0.23)
    return ['```', ...times(between(3, 8), () => `${pick(WORDS)}(${between(0, 99)}) < 3 && x`), '```'].join('\n');
  if (roll < 0.28) return `> ${paragraph()}`;
  if (roll < 0.31)
    return ['| name | value |', '| --- | --- |', ...times(4, () => `| ${words(1, 2)} | ${between(0, 999)} |`)].join(
      '\n',
    );
  return paragraph();
}
const section = () => [`## ${capital(words(2, 5))}`, ...times(between(2, 5), block)].join('\n\n');

export const dateOf = (i) => new Date(Date.UTC(2015, 0, 1) + i * 3_000_000).toISOString().replace('.000', '');
export const pathOf = (i) => `${i % 20}/post-${i}.md`;

function post(i) {
  const tags = [...new Set(times(between(1, 4), () => pick(TAGS)))];
  const head = `---\ntitle: ${capital(words(3, 7))} ${i}\ndate: ${dateOf(i)}\ntags: [${tags.join(', ')}]\n---`;
  return `${head}\n\n${paragraph()}\n\n${times(between(3, 5), section).join('\n\n')}\n`;
}

/** Each post's path and text. */
export function* posts(count) {
  state = 1;
  for (let i = 0; i < count; i++) yield [pathOf(i), post(i)];
}
