import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { onTestFinished } from 'vitest';

export const context = { signal: new AbortController().signal, labels: {}, tenant: 'default' };

/** A server on the loopback interface, for the length of one test. `asked` lists the paths of its requests. */
export async function serve(routes: Record<string, string | RequestListener>) {
  const asked: string[] = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    const route = routes[request.url.split('?')[0]];
    if (typeof route === 'function') route(request, response);
    else response.writeHead(route === undefined ? 404 : 200, { 'content-type': 'text/html' }).end(route);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return { port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}`, asked };
}

export const reply =
  (status: number, headers: Record<string, string>, body?: string | Buffer): RequestListener =>
  (_request, response) =>
    response.writeHead(status, headers).end(body);
