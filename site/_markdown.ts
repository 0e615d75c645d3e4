import { marked, type Token, type Tokens } from 'marked';

/** A Markdown file's first heading, its first paragraph, and the rest. */
export function outline(markdown: string): { title: string; lead: string; rest: string } {
  const tokens = marked.lexer(markdown);
  const heading = tokens.find((token): token is Tokens.Heading => token.type === 'heading');
  const lead = tokens.find((token): token is Tokens.Paragraph => token.type === 'paragraph');
  const rest = tokens.filter((token) => token !== heading && token !== lead).map((token) => token.raw);
  return { title: textOf(heading?.tokens), lead: lead?.text ?? '', rest: rest.join('') };
}

/** The rows of the README's table of the manual: a link to a page in docs/, and what it is about. */
export function manualPages(readme: string): { name: string; label: string; description: string }[] {
  const tables = marked.lexer(readme).filter((token): token is Tokens.Table => token.type === 'table');
  return tables
    .flatMap((table) => table.rows)
    .flatMap(([first, second]) => {
      const link = first?.tokens.find((token): token is Tokens.Link => token.type === 'link');
      const name = /^docs\/(.+)\.md$/.exec(link?.href ?? '')?.[1];
      return name ? [{ name, label: textOf(link?.tokens), description: textOf(second?.tokens) }] : [];
    });
}

function textOf(tokens: Token[] = []): string {
  return tokens.map((token) => ('text' in token ? String(token.text) : '')).join('');
}
