import { once } from 'node:events';
import { createServer } from 'node:http';
import sharp from 'sharp';
import { onTestFinished } from 'vitest';

export const photo = (background, width = 60, height = 30) =>
  sharp({ create: { width, height, channels: 3, background } })
    .png()
    .toBuffer();

/** A server on loopback. Each value of `routes`, by decoded path, is a body or a function of the response. */
export async function serve(routes) {
  const requests = [];
  const server = createServer(({ url }, response) => {
    requests.push(url);
    const route = routes[decodeURIComponent(url)];
    if (typeof route === 'function') route(response);
    else response.writeHead(route ? 200 : 404).end(route);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `http://${host}`, requests, close };
}
