// Run as a program: converts the document on standard input.
import { json } from 'node:stream/consumers';
import { type Conversion, convertAsciiDoc } from './asciidoc-convert.js';

void json(process.stdin).then(async (conversion) => {
  process.stdout.write(JSON.stringify(await convertAsciiDoc(conversion as Conversion)));
});
