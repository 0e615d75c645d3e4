#!/usr/bin/env node
import { existsSync } from 'node:fs';

const entry = new URL('../dist/cli/main.js', import.meta.url);

if (existsSync(entry)) {
  const { main } = await import(entry.href);
  main(process.argv.slice(2));
} else {
  console.error('error: this copy of Stasis is not compiled: run "npm run build" in its folder');
  process.exitCode = 1;
}
