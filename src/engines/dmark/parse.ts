/** A block or inline element. A flag's value is its own name. */
export interface DMarkElement {
  name: string;
  attributes: Record<string, string>;
  children: DMarkNode[];
}

export type DMarkNode = DMarkElement | string;

/** Stops parsing. Lines and columns count from 1. */
type Fail = (message: string, place: { line: number; column: number }) => never;

const INDENT = 2;
const DEPTH_LIMIT = 100;
const NAME = /[a-z][\w-]*/iy;
const TEXT = /(?:[^%}]+|%[%}#])*/y;
const VALUE = /(?:[^%,\]]+|%[%,\]}#])*/y;
const BLOCK_START = /^ *#[a-z]/i;

/** One line, read from left to right. */
class Line {
  at = 0;

  constructor(
    readonly text: string,
    private readonly number: number,
    private readonly onFailure: Fail,
  ) {}

  get isDone(): boolean {
    return this.at >= this.text.length;
  }

  take(character: string): boolean {
    const isNext = this.text[this.at] === character;
    if (isNext) this.at++;
    return isNext;
  }

  /** What the pattern matches here, with its escapes resolved. */
  read(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text)?.[0] ?? '';
    this.at += match.length;
    return match.replace(/%(.)/g, '$1');
  }

  fail(message: string, at = this.at): never {
    return this.onFailure(message, { line: this.number, column: Array.from(this.text.slice(0, at)).length + 1 });
  }
}

function append(nodes: DMarkNode[], node: DMarkNode): void {
  const last = nodes.at(-1);
  if (typeof node === 'string' && typeof last === 'string') nodes[nodes.length - 1] = last + node;
  else if (node !== '') nodes.push(node);
}

function readAttributes(line: Line): Record<string, string> {
  const start = line.at;
  if (!line.take('[') || line.take(']')) return {};
  const attributes = new Map<string, string>();
  do {
    const key = line.read(NAME) || line.fail('expected the name of an attribute');
    if (attributes.has(key)) line.fail(`the attribute ${key} is given twice`, line.at - key.length);
    attributes.set(key, line.take('=') ? line.read(VALUE) : key);
  } while (line.take(','));
  if (line.isDone) line.fail('this [ is never closed', start);
  if (!line.take(']')) line.fail('expected , or ]: in a value, write %% for %');
  return Object.fromEntries(attributes);
}

/** Reads the name and attributes that follow a `#` or a `%`. */
function readElement(line: Line, depth: number): DMarkElement {
  const start = line.at - 1;
  if (depth >= DEPTH_LIMIT) line.fail(`elements are nested more than ${DEPTH_LIMIT} deep`, start);
  const name = line.read(NAME) || line.fail('a % starts an element, as in %em{text}: write %% for the sign', start);
  return { name, attributes: readAttributes(line), children: [] };
}

/** Reads text and inline elements, up to a `}` or the end of the line. */
function readInline(line: Line, nodes: DMarkNode[], depth: number): void {
  for (append(nodes, line.read(TEXT)); line.take('%'); append(nodes, line.read(TEXT))) {
    const element = readElement(line, depth);
    const start = line.at;
    if (!line.take('{')) line.fail(`expected { after %${element.name}: write %% for a plain %`);
    readInline(line, element.children, depth + 1);
    if (!line.take('}')) line.fail('this { is not closed on its line', start);
    nodes.push(element);
  }
}

function readRest(line: Line, block: DMarkElement, depth: number): void {
  readInline(line, block.children, depth);
  if (!line.isDone) line.fail('this } closes nothing: write %} for the sign');
}

function readBlock(line: Line, depth: number): DMarkElement {
  line.take('#');
  const block = readElement(line, depth);
  if (!line.isDone && !line.take(' ')) line.fail(`expected a space after #${block.name}: write %# for a plain #`);
  readRest(line, block, depth + 1);
  return block;
}

/** The blocks of a D★Mark document. */
export function parseDMark(text: string, fail: Fail): DMarkElement[] {
  const blocks: DMarkElement[] = [];
  /** The blocks that the next line may belong to, outermost first. */
  const open: DMarkElement[] = [];
  let blankLines = 0;

  for (const [index, content] of text.split(/\r?\n/).entries()) {
    const line: Line = new Line(content, index + 1, fail);
    if (/^[ \t]*$/.test(content)) {
      blankLines++;
      continue;
    }
    const indent = content.search(/[^ ]/);
    open.length = Math.min(open.length, Math.floor(indent / INDENT));
    line.at = open.length * INDENT;
    const parent = open.at(-1);
    if (BLOCK_START.test(content) && indent === line.at) {
      const block = readBlock(line, open.length);
      (parent?.children ?? blocks).push(block);
      open.push(block);
    } else if (BLOCK_START.test(content)) {
      line.fail(`indent this block by ${line.at} spaces, or write %# for a plain #`, indent);
    } else if (parent === undefined) {
      line.fail(`text belongs in a block: start the line with one, such as #p, or indent it by ${INDENT} spaces`);
    } else {
      if (parent.children.length > 0) append(parent.children, '\n'.repeat(blankLines + 1));
      readRest(line, parent, open.length);
    }
    blankLines = 0;
  }
  return blocks;
}
