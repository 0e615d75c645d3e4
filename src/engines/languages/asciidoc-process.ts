// Run as a program: converts the document on standard input.
import { json } from 'node:stream/consumers';
import { type Conversion, convertAsciiDoc } from './asciidoc-convert.js';

process.stdout.write(JSON.stringify(await convertAsciiDoc((await json(process.stdin)) as Conversion)));
