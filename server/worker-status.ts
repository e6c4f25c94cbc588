import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { isIPv6 } from 'node:net';
import { messageOf, RuntreeError } from '../contracts/errors.js';
import type { Service } from '../runtime/runtime.js';
import type { RunningServer } from './index.js';

/** A worker's `/metrics`, `/healthz` and `/readyz`. It asks for no key, and can change nothing. */
export async function startWorkerStatus(
  service: Service,
  { host, port }: { host: string; port: number },
): Promise<RunningServer> {
  const json = (status: number, body: object): [number, string, string] => [
    status,
    'application/json',
    JSON.stringify(body),
  ];
  const answer = async (path: string): Promise<[status: number, contentType: string, body: string]> => {
    if (path === '/healthz') return json(200, { status: 'ok' });
    if (path === '/readyz') {
      const health = await service.health();
      return health.store && health.engine
        ? json(200, { status: 'ready', ...health })
        : json(503, { status: 'down', ...health });
    }
    if (path !== '/metrics')
      return json(404, { error: { code: 'not_found', message: 'A worker serves /metrics, /healthz and /readyz.' } });
    const { contentType, text } = await service.metrics();
    return [200, contentType, text];
  };
  const server = createServer(async ({ url = '' }, response) => {
    const [status, contentType, body] = await answer(url.replace(/\?.*/s, ''));
    response.writeHead(status, { 'content-type': contentType }).end(body);
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    throw new RuntreeError(
      'invalid_config',
      `Cannot listen on port ${port}: ${messageOf(cause)}. Choose another --port.`,
      { cause },
    );
  });
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: async () => server.close().closeAllConnections(),
  };
}
