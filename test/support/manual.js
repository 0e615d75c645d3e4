// Follows a page of the manual as its reader would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { marked } from 'marked';
import { expect, onTestFinished } from 'vitest';
import { BIN, execute, makeSite, scratch } from './site.js';

/**
 * A page's code blocks, each with the paragraph before it as `lead`. Where that ends in a name in backticks and a
 * colon, the block is about that `file`. `swaps` replaces text first, such as a port with a free one.
 */
export function blocksOf(page, swaps = {}) {
  let markdown = fs.readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const pattern = Object.keys(swaps).join('|');
  if (pattern) markdown = markdown.replaceAll(new RegExp(pattern, 'g'), (found) => swaps[found]);
  const tokens = marked.lexer(markdown).filter(({ type }) => type !== 'space');
  return tokens.flatMap(({ type, lang, text }, index) => {
    if (type !== 'code') return [];
    const lead = tokens[index - 1].type === 'paragraph' ? tokens[index - 1].text.replaceAll('\n', ' ') : '';
    return { lang, text, lead, file: /`([^`]+)`:$/.exec(lead)?.[1] };
  });
}

/** The files that a page prints, as text by path. */
export function filesOf(page, swaps) {
  const files = blocksOf(page, swaps).filter(({ file, lang }) => file && lang !== 'sh' && lang !== 'diff');
  return Object.fromEntries(files.map(({ file, text }) => [file, `${text}\n`]));
}

/** A user's shell in an empty folder, with `stasis` on its path and nothing that `npm test` or a git hook adds. */
export function openShell({ path = [], env: more = {} } = {}) {
  const bin = scratch();
  fs.symlinkSync(BIN, join(bin, 'stasis'));
  const own = /^(npm_(config_local_prefix|package|lifecycle)|GIT_|NODE_ENV|REDIS_URL|STASIS_)/;
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name))),
    PATH: [bin, dirname(process.execPath), ...path, process.env.PATH].join(delimiter),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    no_proxy: '127.0.0.1',
    ...more,
  };
  const shell = {
    cwd: scratch(),
    /** Runs commands, which must succeed, and gives what they print. A `cd` holds for later ones. */
    async run(commands) {
      const script = `${commands}\npwd > "${bin}/cwd"`;
      const { status, stdout, stderr } = await execute('sh', ['-ec', script], { cwd: shell.cwd, env });
      expect(status, `${commands}\n${stdout}${stderr}`).toBe(0);
      shell.cwd = fs.readFileSync(join(bin, 'cwd'), 'utf8').trim();
      return stdout;
    },
    /** Runs a command in a terminal of its own until it is stopped, and waits until it prints `ready`. */
    async start(command, ready) {
      const child = spawn('sh', ['-c', `exec env ${command}`], { cwd: shell.cwd, env });
      const closed = once(child, 'close');
      const terminal = { printed: '', stop: (signal = 'SIGINT') => (child.kill(signal), closed) };
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (terminal.printed += text));
      onTestFinished(() => terminal.stop('SIGKILL'));
      await expect.poll(() => terminal.printed).toMatch(ready);
      return terminal;
    },
  };
  return shell;
}

function applyDiff(site, { file, text }) {
  const side = (sign) =>
    text
      .replaceAll(new RegExp(`^[^${sign} ].*\n?`, 'gm'), '')
      .replaceAll(/^./gm, '')
      .trimEnd();
  expect(site.read(file)).toContain(side('-'));
  site.write({ [file]: site.read(file).replace(side('-'), side('+')) });
}

/** Goes through a tutorial's blocks in their order. A `text` block holds lines that the command before it prints. */
export function follow(page, shell, swaps) {
  const blocks = blocksOf(page, swaps);
  return {
    /** The blocks that are still to do. */
    blocks,
    /** Does the next `count` blocks, and gives what the last command printed. */
    async next(count = 1) {
      let printed;
      for (let done = 0; done < count; done++) {
        const block = blocks.shift();
        if (block.lang === 'diff') applyDiff(makeSite({}, shell.cwd), block);
        else if (block.lang !== 'sh') makeSite({ [block.file]: `${block.text}\n` }, shell.cwd);
        else printed = await shell.run(block.text);
        if (blocks[0]?.lang === 'text') expect(printed).toContain(blocks.shift().text);
      }
      return printed;
    },
    /** Starts the next block, which the reader is told to leave running. */
    start(ready) {
      const { lead, text } = blocks.shift();
      expect(lead).toContain('leave it running');
      return shell.start(text, ready);
    },
  };
}
