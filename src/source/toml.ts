import { createRequire } from 'node:module';
import type * as SmolToml from 'smol-toml';
import { messageOf, SiteError } from '../errors.js';
import { toDate } from './dates.js';
import { type Origin, toPlain } from './plain-values.js';

const require = createRequire(import.meta.url);

/**
 * The table of a TOML document. A date without an offset becomes a Date in `timeZone`, and stays text when no zone is
 * given. Times of day and integers too large for a number are text too.
 */
export function parseToml(text: string, origin: Origin, timeZone?: string): unknown {
  const toml = require('smol-toml') as typeof SmolToml;
  let table: unknown;
  try {
    table = toml.parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    const { line = 1, column } = error as Partial<SmolToml.TomlError>;
    const reason = messageOf(error).replace(/^Invalid TOML document: |\n[^]*/g, '');
    const last = text.trimEnd().split('\n').length;
    throw new SiteError(`cannot read the TOML: ${reason}`, {
      file: origin.file,
      line: origin.line + Math.min(line, last) - 1,
      column: line <= last ? column : undefined,
    });
  }
  return toPlain(table, text, origin, (value) => {
    const date = value as SmolToml.TomlDate;
    if (!date.isLocal()) return new Date(date.getTime());
    const written = date.toISOString().replace(/\.000$/, '');
    return date.isTime() || timeZone === undefined ? written : toDate(written, timeZone);
  });
}
