/** A value of front matter as text: `title: 1984` is a number, and a list or a mapping is no text at all. */
export function textOf(value: unknown): string | undefined {
  if (value instanceof String) return value.toString();
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : undefined;
}
