import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { chat } from '../mock-provider.js';
import type { Dice } from './dice.js';
import type { Attempt } from './evidence.js';
import { type ChatRequest, scriptTurn } from './script.js';

interface EffectRequest {
  key: string;
  atMostOnce: boolean;
  idempotencyKey: string;
}

/** One step in this many fails its first attempt. */
const FLAKY = 12;

/** The provider, and the far end of every side effect. It records each attempt, and gives each a nonce of its own. */
export class Witness {
  readonly attempts: Attempt[] = [];
  /** The attempts that have not been answered in full. */
  readonly open = new Set<Attempt>();
  readonly #holds = new Map<Attempt, Promise<unknown>>();
  readonly #seen = new Set<string>();
  // Closing an idle connection would race with a thawing worker's use of it: a real failure, and not a planned one.
  readonly #server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    this.#serve(request, response).catch(() => response.destroy());
  });

  constructor(private readonly dice: Dice) {}

  async listen(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  /** Keeps the attempts that are open now from ending, until the returned function is called. Later ones flow on. */
  hold(): () => void {
    const release = new AbortController();
    const released = once(release.signal, 'abort');
    for (const attempt of this.open) this.#holds.set(attempt, released);
    return () => release.abort();
  }

  async close(): Promise<void> {
    this.#server.close().closeAllConnections();
    await once(this.#server, 'close');
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await json(request);
    const nonce = `n${this.attempts.length + 1}`;
    const begin = (step: string, mayFail: boolean): Attempt => {
      const attempt = {
        nonce,
        step,
        worker: String(request.headers['x-worker']),
        design: Number(request.headers['x-design']),
        beganAt: Number(request.headers['x-began']),
        arrivedAt: Date.now(),
        failed: mayFail && !this.#seen.has(step) && this.dice.int(`flaky ${step}`, 1, FLAKY) === 1,
      };
      this.#seen.add(step);
      this.attempts.push(attempt);
      if (!attempt.failed && !response.closed) this.open.add(attempt);
      response.on('close', () => this.open.delete(attempt));
      if (attempt.failed) response.writeHead(500).end('{"error":{"message":"A failure on purpose"}}');
      return attempt;
    };

    if (request.url === '/effect') {
      const { key, ...effect } = body as EffectRequest;
      const attempt = Object.assign(begin(key, !effect.atMostOnce), { effect });
      if (attempt.failed) return;
      await sleep(this.dice.int(`delay ${key}`, 20, 400));
      return this.#finish(attempt, () => response.end(nonce));
    }

    const { step, text, calls } = scriptTurn(this.dice, body as ChatRequest, nonce);
    const attempt = begin(step, true);
    if (attempt.failed) return;
    const [inputTokens, outputTokens] = [100 + this.attempts.length, text.length];
    attempt.reply = { text, tools: calls.map(({ name }) => name.replace('_', '.')), inputTokens, outputTokens };
    const send = (event: object): void => void response.write(`data: ${JSON.stringify(event)}\n\n`);
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const piece of text.match(/.{1,12}/g) ?? []) {
      send(chat.text(piece));
      await sleep(this.dice.int(`delay ${step}`, 5, 80));
    }
    return this.#finish(attempt, () => {
      for (const [index, { name, args }] of calls.entries())
        send(chat.call(index, name, JSON.stringify(args), `${nonce}c${index}`));
      const usage = { prompt_tokens: inputTokens, completion_tokens: outputTokens };
      send(chat.finish(calls.length > 0 ? 'tool_calls' : 'stop', usage));
      response.end('data: [DONE]\n\n');
    });
  }

  async #finish(attempt: Attempt, end: () => void): Promise<void> {
    if (this.#holds.has(attempt)) await this.#holds.get(attempt);
    this.open.delete(attempt);
    end();
  }
}
