import { decoded } from './paths.js';

/** A value of front matter as text: a rule may give a number as a title, and a list or a mapping is no text at all. */
export function textOf(value: unknown): string | undefined {
  if (value instanceof String) return value.toString();
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : undefined;
}

/** A slug or a path as copied from a URL, decoded as a permalink is: `100%` and `%2F` stay as they are. */
export function unescaped(text: string): string {
  return text.includes('%') ? text.replace(/%(?![01]|2f|5c|7f)[\da-f]{2}(?:%[89ab][\da-f])*/gi, decoded) : text;
}
