import { SiteError } from '../errors.js';
import type { SourceReader } from '../source/reader.js';

/** Points an error about a key of a file's front matter at the line that sets it, if one does. */
export function atKey(error: unknown, key: 'layout' | 'permalink', file: string, reader: SourceReader): unknown {
  if (!(error instanceof SiteError) || error.place.line !== undefined || (error.place.file ?? file) !== file)
    return error;
  const setsKey = new RegExp(`^["']?${key}["']?\\s*[:=]`);
  const found = reader
    .text(file)
    .text.split('\n')
    .findIndex((line) => setsKey.test(line));
  return found < 0 ? error : new SiteError(error.message, { file, line: found + 1 });
}
