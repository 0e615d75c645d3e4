import type { Entry } from '../site/entry.js';
import type { Pass } from './pass.js';

export class MarkdownAhead {
  static start(_pass: Pass, _entries: readonly Entry[]): MarkdownAhead | undefined {
    return undefined;
  }
  reach(_entry: Entry): Promise<void> | undefined {
    return undefined;
  }
  stop(): void {}
}
