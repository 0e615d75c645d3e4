import { marked, type Token, type Tokens } from 'marked';

/** A Markdown file's first heading, its first paragraph, and the rest. */
export function outline(markdown: string): { title: string; lead: string; rest: string } {
  const tokens = marked.lexer(markdown);
  const heading = tokens.find((token): token is Tokens.Heading => token.type === 'heading');
  const lead = tokens.find((token): token is Tokens.Paragraph => token.type === 'paragraph');
  const rest = tokens.filter((token) => token !== heading && token !== lead).map((token) => token.raw);
  return { title: textOf(heading?.tokens), lead: lead?.text ?? '', rest: rest.join('') };
}

export interface Topic {
  name: string;
  label: string;
  description: string;
  section: string;
}

/** The pages in the manual's table of contents, where each item of a list starts with a link to one. */
export function topicsOf(contents: string): Topic[] {
  const topics = new Map<string, Topic>();
  let section = '';
  for (const token of marked.lexer(contents)) {
    if (token.type === 'heading') section = textOf(token.tokens);
    if (token.type !== 'list') continue;
    for (const item of (token as Tokens.List).items) {
      const [link, ...rest] = marked.Lexer.lexInline(item.text);
      if (link?.type !== 'link') continue;
      const name = /^([\w-]+)\.md$/.exec((link as Tokens.Link).href)?.[1];
      if (!name || topics.has(name)) continue;
      const description = textOf(rest).replace(/^\W*(\w)/, (_, first: string) => first.toUpperCase());
      topics.set(name, { name, label: textOf(link.tokens), description, section });
    }
  }
  return [...topics.values()];
}

function textOf(tokens: Token[] = []): string {
  return tokens.map((token) => ('text' in token ? String(token.text) : '')).join('');
}
