import { SiteError } from '../errors.js';
import { isCopied, type Made } from '../render/body.js';
import { isText } from '../render/finish.js';
import { type Entry, sourceOf } from '../site/entry.js';
import type { Pass } from './pass.js';

/** A copied file larger than this is not text that anybody wants back. */
const LARGEST_COPY = 32 << 20;

/** An output as text; undefined when it is none, as an image is. */
export function outputText(made: Made): string | undefined {
  const { value } = made;
  const isHuge = isCopied(value) && (value.reader.files.info(value.file)?.size ?? 0) > LARGEST_COPY;
  if (isHuge || !isText(made)) return undefined;
  return typeof value === 'string' ? value : Buffer.from(made.bytes).toString();
}

/** The name that a page's text goes back under, for a producer that does not know output paths. */
export function nameFor({ selection }: Pass, entry: Entry): string {
  return selection?.exact.get(entry.id) ?? (entry.params ? undefined : sourceOf(entry)) ?? entry.path;
}

/** Collects the text that a run gives back, up to its limit. */
export class Returned {
  private bytes = 0;

  constructor(private readonly pass: Pass) {}

  get isWanted(): boolean {
    return this.pass.request.return === true && this.bytes <= (this.pass.request.returnLimit ?? Infinity);
  }

  add(entry: Entry, path: string, text: string): void {
    const { outcome, request } = this.pass;
    if (!this.isWanted) return;
    this.bytes += Buffer.byteLength(text);
    if (this.isWanted) {
      outcome.files.set(path, text);
      outcome.names.set(path, nameFor(this.pass, entry));
    } else {
      outcome.files.clear();
      const limit = `${Math.round((request.returnLimit ?? 0) / 2 ** 20)} MB`;
      outcome.errors.add(
        new SiteError(`the pages to return are larger than the limit of ${limit}: ask for fewer at a time`),
      );
    }
  }
}
