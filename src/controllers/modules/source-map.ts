import { SourceMap, type SourceMapPayload } from 'node:module';

let last: { mappings: string; map: SourceMap } | undefined;

/** Where a position of compiled code stands in its source. Lines and columns count from 1. */
export function sourcePosition(
  mappings: string,
  line: number,
  column: number,
): { line: number; column: number } | undefined {
  if (mappings === '') return { line, column };
  if (last?.mappings !== mappings) {
    const payload: Partial<SourceMapPayload> = { version: 3, sources: [''], names: [], mappings };
    last = { mappings, map: new SourceMap(payload as SourceMapPayload) };
  }
  const entry = last.map.findEntry(line - 1, column - 1);
  // The nearest entry is on an earlier line when the code was added by the compiler.
  if (!('generatedLine' in entry) || entry.generatedLine !== line - 1) return undefined;
  return { line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}
