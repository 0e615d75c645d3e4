// The system's own Chromium, driven by playwright-core. This file needs no test runner, so scripts can use it too.
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const ELSEWHERE = [
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  String.raw`C:\Program Files\Google\Chrome\Application\chrome.exe`,
];
// Tests visit only this machine, so the browser has no reason to look up any other.
const OFFLINE = ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1'];

function findBrowser() {
  const onPath = NAMES.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM ?? [...onPath, ...ELSEWHERE].find((path) => fs.existsSync(path));
  if (!found) throw new Error('The browser tests need Chromium: apt install chromium, or set CHROMIUM to its path.');
  return found;
}

/** Starts a headless browser. Call `close()` when done. */
export function launchBrowser() {
  return chromium.launch({ executablePath: findBrowser(), args: OFFLINE });
}
