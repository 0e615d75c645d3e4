import { extname } from 'node:path';
import { SiteError } from '../errors.js';
import { parseCsv } from './csv.js';
import { parseJson } from './json.js';
import { parseToml } from './toml.js';
import { parseYaml } from './yaml.js';

const PARSERS: Record<string, (text: string, file: string) => unknown> = {
  '.json': parseJson,
  '.yaml': (text, file) => parseYaml(text, { file, line: 1 }),
  '.yml': (text, file) => parseYaml(text, { file, line: 1 }),
  '.toml': (text, file) => parseToml(text, { file, line: 1 }),
  '.csv': (text, file) => parseCsv(text, file, ','),
  '.tsv': (text, file) => parseCsv(text, file, '\t'),
};

/** Whether `parseDataFile` knows this path's extension. */
export function isDataFile(path: string): boolean {
  return extname(path).toLowerCase() in PARSERS;
}

/** The value of a JSON, YAML, TOML, CSV or TSV file, from its decoded text. */
export function parseDataFile(text: string, file: string): unknown {
  const parse = PARSERS[extname(file).toLowerCase()];
  if (parse) return parse(text, file);
  throw new SiteError(`cannot read this as data: the name must end in ${Object.keys(PARSERS).join(', ')}`, { file });
}
