import type { MarkedExtension } from 'marked';

const ID = /\{#([\p{L}\p{N}][\p{L}\p{N}\p{M}_:.-]*)\}$/u;

export function withoutId(text: string): string {
  return text.replace(ID, '').trimEnd();
}

/** `## Title {#id}`. In code, or after a backslash, the braces are no part of a text token. */
export const headingIds: MarkedExtension = {
  walkTokens(token) {
    const last = token.type === 'heading' ? token.tokens?.at(-1) : undefined;
    const id = last?.type === 'text' ? ID.exec(last.raw)?.[1] : undefined;
    if (last?.type !== 'text' || id === undefined) return;
    Object.assign(last, { raw: withoutId(last.raw), text: withoutId(String(last.text)) });
    Object.assign(token, { id });
  },
};
