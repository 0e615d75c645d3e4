// The program of a thread that converts Markdown for `MarkdownAhead`.
import { workerData } from 'node:worker_threads';
import { convertMarkdown } from '../engines/markdown/convert.js';
import { digest } from '../hash.js';
import type { Converted } from '../render/context.js';
import { withBytes } from '../source/bytes.js';
import { decodeText } from '../source/decode.js';
import { splitFrontMatter } from '../source/front-matter.js';
import { type Batch, BATCH_PAGES, type MarkdownWork, NEXT, POSITION } from './markdown-work.js';

/** A batch nearer than this to the main thread's would come too late. */
const LEAST_AHEAD = 3;
/** With the size of a page, this bounds the memory that waiting batches take. */
const MOST_AHEAD = 32;
const LARGEST_PAGE = 1 << 20;

const { root, encoding, sources, counters, port } = workerData as MarkdownWork;

function convert(source: string): Converted | undefined {
  try {
    return withBytes(`${root}/${source}`, (bytes) => {
      if (bytes.length > LARGEST_PAGE) return undefined;
      const { body } = splitFrontMatter(decodeText(bytes, source, encoding), source);
      return { hash: digest(bytes), html: convertMarkdown(body) };
    });
  } catch {
    return undefined;
  }
}

for (let number; (number = Atomics.add(counters, NEXT, 1)) * BATCH_PAGES < sources.length;) {
  let position;
  while (number > (position = Atomics.load(counters, POSITION)) + MOST_AHEAD)
    Atomics.wait(counters, POSITION, position);
  if (number < position + LEAST_AHEAD) continue;
  const batch: Batch = { number, pages: sources.slice(number * BATCH_PAGES, (number + 1) * BATCH_PAGES).map(convert) };
  port.postMessage(batch);
}
