import type { EngineDefinition } from '../../types.js';
import { convertMarkdownOrWait } from './convert.js';

export const markdownEngine: EngineDefinition = {
  always: true,
  render: (text, { options }) => convertMarkdownOrWait(text, options),
};
