// Serves the editor under /admin/, and stands in for the web server that would serve public/.
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { admin, type Answer, type Client } from './admin.js';
import { messagePage } from './views.js';

const HTML = 'text/html; charset=utf-8';
const TYPES: Record<string, string> = {
  '.html': HTML,
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

export function createBackend(destination: string, client: Client): Server {
  return createServer((request, response) => {
    respond(request, response, destination, client).catch((error: unknown) => {
      sendPage(response, [500, messagePage(error instanceof Error ? error.message : String(error))]);
    });
  });
}

async function respond(
  request: IncomingMessage,
  response: ServerResponse,
  destination: string,
  client: Client,
): Promise<void> {
  const { pathname } = new URL(request.url ?? '/', 'http://localhost');
  const { host = '', origin } = request.headers;
  const posted = request.method === 'POST';
  // There is no login, so other web sites must not reach the editor through your browser.
  if (!/^(localhost|127\.0\.0\.1)(:\d+)?$/.test(host) || (posted && origin !== `http://${host}`)) {
    return sendPage(response, [403, messagePage('The editor answers only its own pages, on this machine.')]);
  }
  if (/^\/admin(\/|$)/.test(pathname)) {
    const form = posted ? new URLSearchParams(await text(request)) : undefined;
    return sendPage(response, await admin(pathname.slice('/admin/'.length), form, client));
  }
  try {
    // Joining to "/" first keeps the path inside the destination.
    const path = join('/', decodeURIComponent(pathname).replace(/\/$/, '/index.html'));
    const bytes = await readFile(join(destination, path));
    response.writeHead(200, { 'content-type': TYPES[extname(path)] ?? 'application/octet-stream' }).end(bytes);
  } catch {
    sendPage(response, [404, messagePage('There is no such page.')]);
  }
}

function sendPage(response: ServerResponse, [status, html]: Answer): void {
  response.writeHead(status, { 'content-type': HTML }).end(html);
}
