// The text within a block, where there is only one way to read it. See plain.ts.

/** Whatever may begin markup, needs escaping, or is white space of another kind. */
// eslint-disable-next-line no-control-regex
const SPECIAL = /[\0-\t\v-\x1f"&'*<>@[-`~\x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]/g;
const BARE_URL = /:\/\/|www\.|mailto:|xmpp:/i;
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

/** Letters and digits of the Latin, Greek and Cyrillic alphabets. `\p{L}` takes milliseconds to compile. */
export const LETTERS = 'A-Za-zÀ-ÖØ-öø-ɏΑ-Ρά-ώЀ-ҁ';
const WORDS = `[${LETTERS}\\d](?:[${LETTERS}\\d ,.'’-]*[${LETTERS}\\d])?`;
const LABEL = `[${LETTERS}\\d ,.'’?-]*`;

const EMPHASIS = new RegExp(`(?<![^ \\n(])(\\*\\*?|__?)(${WORDS})\\1(?![^ \\n.,;:?)])`, 'y');
const CODE = /`([!-_a-~\xa1-\u167f]+(?: +[!-_a-~\xa1-\u167f]+)*)`(?!`)/y;
/** Its address is the web's or has no scheme, so it may also come from an entry. */
const LINK = new RegExp(`\\[(${LABEL})\\]\\(((?:https?://)?[\\w./#?=+-]+)\\)`, 'y');

export function escapeText(text: string): string {
  return /[&<>"']/.test(text) ? text.replace(/[&<>"']/g, (character) => ESCAPES[character] as string) : text;
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Text as HTML; undefined where marked has to decide. */
export function plainInline(text: string): string | undefined {
  const mayHaveUrl = BARE_URL.test(text);
  let html = '';
  for (let from = 0; ;) {
    SPECIAL.lastIndex = from;
    const at = SPECIAL.test(text) ? SPECIAL.lastIndex - 1 : text.length;
    const before = text.slice(from, at);
    if (mayHaveUrl && BARE_URL.test(before)) return undefined;
    if (at === text.length) return html + before;

    const mark = text.charAt(at);
    let match: RegExpExecArray | null;
    if (mark === '"' || mark === "'" || (mark === '&' && text[at + 1] === ' ')) {
      html += before + ESCAPES[mark];
      from = at + 1;
      continue;
    } else if ((mark === '*' || mark === '_') && (match = matchAt(EMPHASIS, text, at))) {
      const [, marks = '', words = ''] = match;
      if (mayHaveUrl && BARE_URL.test(words)) return undefined;
      html += before + (marks.length === 1 ? `<em>${escapeText(words)}</em>` : `<strong>${escapeText(words)}</strong>`);
    } else if (mark === '`' && (match = matchAt(CODE, text, at))) {
      html += `${before}<code>${escapeText(match[1] as string)}</code>`;
    } else if (mark === '[' && (match = matchAt(LINK, text, at))) {
      const [, label = '', address] = match;
      html += before.endsWith('!')
        ? `${before.slice(0, -1)}<img src="${address}" alt="${escapeText(label)}">`
        : `${before}<a href="${address}">${escapeText(label)}</a>`;
    } else {
      return undefined;
    }
    from = at + match[0].length;
  }
}
