import { createRequire } from 'node:module';
import type * as HtmlParser from 'htmlparser2';

const require = createRequire(import.meta.url);
let library: typeof HtmlParser | undefined;

/** Walks HTML. `listen` gets the parser, whose `startIndex` and `endIndex` tell where each event stands. */
export function walkHtml(html: string, listen: (parser: HtmlParser.Parser) => Partial<HtmlParser.Handler>): void {
  library ??= require('htmlparser2') as typeof HtmlParser;
  const handler: Partial<HtmlParser.Handler> = {};
  const parser = new library.Parser(handler);
  Object.assign(handler, listen(parser));
  parser.end(html);
}
