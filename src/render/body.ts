import { digest } from '../hash.js';
import { Html } from '../html.js';
import { excerptOf, headingsOf } from '../markup/outline.js';
import type { Entry } from '../site/entry.js';
import type { Body } from '../site/reads.js';
import type { SourceReader } from '../source/reader.js';
import type { Content, Heading } from '../types.js';
import { deepFreeze } from '../values.js';
import { textOf } from './template.js';

/** A file that is copied. It is read only if something asks for what it holds. */
export interface Copied {
  readonly file: string;
  readonly hash: string;
  readonly reader: SourceReader;
}

/** The most that Node reads at once. */
const BYTES_LIMIT = 2 ** 31 - 1;

export function isCopied(value: Content | Copied): value is Copied {
  return typeof value === 'object' && 'reader' in value;
}

/** What a page came to: its body, or its finished output. */
export class Made implements Body {
  private known: { hash?: string; html?: Html; excerpt?: Html; headings?: readonly Heading[] } = {};

  constructor(readonly value: Content | Copied) {}

  get hash(): string {
    const { value } = this;
    return (this.known.hash ??= isCopied(value)
      ? value.hash
      : digest(value instanceof Html ? value.toString() : value));
  }

  get text(): string {
    const { value } = this;
    return isCopied(value) ? value.reader.text(value.file).text : textOf(value);
  }

  get html(): Html {
    return (this.known.html ??= new Html(this.text));
  }

  get bytes(): Uint8Array {
    const { value } = this;
    if (isCopied(value)) return value.reader.files.read(value.file, (bytes) => Buffer.from(bytes), BYTES_LIMIT);
    return value instanceof Uint8Array ? value : Buffer.from(value.toString());
  }

  get excerpt(): Html {
    return (this.known.excerpt ??= new Html(excerptOf(this.text)));
  }

  /** The body of a page, as any other page reads it. */
  shownElsewhere(_page: Entry): Body {
    return this;
  }

  get headings(): readonly Heading[] {
    return (this.known.headings ??= deepFreeze(headingsOf(this.text)));
  }
}

/** Stands in for content that is not ready, while the code that asked for it runs to its end. */
export const NOTHING = new Made('');
