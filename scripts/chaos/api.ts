import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet, Member } from './fleet.js';

const REQUEST_TIMEOUT_MS = 30_000;
const RETRY_MS = 250;

/** The status is 0, and there is no body, where no reply came. */
export interface Reply<Body> {
  status: number;
  body?: Body;
}

/** The HTTP API as a user reaches it: through a load balancer that takes the servers in turn. */
export class Api {
  #turn = 0;

  constructor(
    private readonly fleet: Fleet,
    readonly key: string,
    private readonly onSurprise: (what: string) => void,
  ) {}

  nextServer(): Member {
    const server = [...this.fleet.servers][this.#turn++ % this.fleet.servers.size];
    if (!server) throw new Error('No server is left');
    return server;
  }

  /** One try. With a body it is a POST. */
  async send<Body>(path: string, body?: object, headers?: Record<string, string>): Promise<Reply<Body>> {
    const url = this.nextServer().url + path;
    try {
      const response = await fetch(url, {
        ...(body && { method: 'POST', body: JSON.stringify(body) }),
        headers: { authorization: `Bearer ${this.key}`, ...headers },
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      });
      const reply = { status: response.status, body: (await response.json()) as Body };
      const mayBeLate = path.endsWith('/messages') && reply.status === 409;
      if (!response.ok && reply.status !== 503 && !mayBeLate) this.onSurprise(`${path} gave ${JSON.stringify(reply)}`);
      return reply;
    } catch {
      return { status: 0 };
    }
  }

  /** For a request that is safe to repeat: tries until it succeeds. */
  async insist<Body>(signal: AbortSignal, ...request: Parameters<Api['send']>): Promise<Body> {
    for (;;) {
      const { status, body } = await this.send<Body>(...request);
      if (body && status < 300) return body;
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}
