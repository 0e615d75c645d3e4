import type { EngineDefinition } from '../types.js';
import { etaEngine } from './eta/engine.js';
import { markdownEngine } from './markdown/engine.js';
import { sassEngine } from './sass/engine.js';

/** The engines by extension, in lower case. Extensions with one definition share their options. */
export const builtInEngines: ReadonlyMap<string, EngineDefinition> = new Map([
  ['eta', etaEngine],
  ['md', markdownEngine],
  ['markdown', markdownEngine],
  ['mkd', markdownEngine],
  ['sass', sassEngine],
  ['scss', sassEngine],
]);
