import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { SiteError } from '../../index.js';

const require = createRequire(import.meta.url);

// Counters, so that the numbers are not copied with the code.
const LINE_NUMBERS = `code.line-numbers {
  counter-reset: line;
}
code.line-numbers .line::before {
  counter-increment: line;
  content: counter(line);
  display: inline-block;
  min-width: 3ch;
  margin-right: 2ch;
  text-align: right;
  opacity: 0.6;
  user-select: none;
}
`;

/** The rules that an option adds. Their colours suit light and dark themes alike. */
export const RULES_OF = {
  markedLines: `code.hljs mark.line {
  display: inline-block;
  min-width: 100%;
  min-height: 1lh;
  vertical-align: top;
  color: inherit;
  background: rgb(255 200 0 / 0.22);
}
`,
  fileNames: `.code-file {
  margin: 1em 0;
}
.code-file > figcaption {
  padding: 0.4em 1em;
  font: 0.85em monospace;
  background: rgb(128 128 128 / 0.15);
}
.code-file pre {
  margin: 0;
}
`,
  copyButton: `.code-copy {
  position: relative;
}
.code-copy > button {
  position: absolute;
  top: 0.5em;
  right: 0.5em;
  cursor: pointer;
}
@media (hover: hover) {
  .code-copy:not(:hover, :focus-within) > button {
    opacity: 0;
  }
}
@media print {
  .code-copy > button {
    display: none;
  }
}
`,
};

export function stylesheetOf(theme: string, darkTheme: string | undefined): string {
  if (darkTheme === undefined) return `${themeOf(theme)}\n${LINE_NUMBERS}`;
  // Each has its own query, or the light theme would show wherever the dark one has no rule.
  const dark = '(prefers-color-scheme: dark)';
  return `@media not all and ${dark} {\n${themeOf(theme)}\n}\n@media ${dark} {\n${themeOf(darkTheme)}\n}\n${LINE_NUMBERS}`;
}

function themeOf(name: string): string {
  try {
    return readFileSync(require.resolve(`highlight.js/styles/${name}.css`), 'utf8').trim();
  } catch (cause) {
    const advice = 'name a file of highlight.js/styles, such as github, github-dark or base16/solarized-light';
    throw new SiteError(`highlight(): there is no theme "${name}"; ${advice}`, {}, { cause });
  }
}
