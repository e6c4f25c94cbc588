import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ToolError } from '../../../contracts/errors.js';

const PATIENCE_MS = 2_000;

const SOURCE = `
const { parentPort } = require('node:worker_threads');
parentPort.on('message', ({ regex, texts }) => parentPort.postMessage(texts.map((text) => text.search(regex))));`;

/** Runs a model's patterns in a thread that can be stopped, since a regular expression can backtrack for years. */
export class PatternThread {
  #worker: Worker | undefined;

  constructor(private readonly signal: AbortSignal) {}

  /** Where the pattern first matches in each text, or -1. One call at a time. */
  async search(regex: RegExp, texts: string[]): Promise<number[]> {
    const { signal } = this;
    if (!this.#worker) {
      this.#worker = new Worker(SOURCE, { eval: true, execArgv: [] });
      await once(this.#worker, 'online', { signal });
    }
    const deadline = AbortSignal.timeout(PATIENCE_MS);
    this.#worker.postMessage({ regex, texts });
    try {
      const [found] = await once(this.#worker, 'message', { signal: AbortSignal.any([signal, deadline]) });
      return found;
    } catch (error) {
      if (!deadline.aborted) throw error;
      throw new ToolError('The pattern takes too long to match. Use a simpler one.', { code: 'pattern_too_slow' });
    }
  }

  async close(): Promise<void> {
    await this.#worker?.terminate();
  }
}
