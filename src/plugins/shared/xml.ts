import { escapeHtml } from '../../index.js';

export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';

// XML has no way to write these, not even as entities: most control characters, and halves of surrogate pairs.
const FORBIDDEN = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

type Attributes = Record<string, string | undefined>;

/** An element that holds text, or nothing when there is no text. */
export function textElement(name: string, text: string | undefined, attributes: Attributes = {}): string {
  return text === undefined ? '' : `<${name}${printed(attributes)}>${escaped(text)}</${name}>`;
}

/** An element that holds others, one on each line. */
export function element(name: string, attributes: Attributes, ...children: (string | readonly string[])[]): string {
  const lines = children.flat().filter((child) => child !== '');
  if (lines.length === 0) return `<${name}${printed(attributes)}/>`;
  return `<${name}${printed(attributes)}>\n${lines.join('\n')}\n</${name}>`;
}

function printed(attributes: Attributes): string {
  return Object.entries(attributes)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escaped(value)}"`))
    .join('');
}

function escaped(text: string): string {
  return escapeHtml(text.replace(FORBIDDEN, ''));
}
