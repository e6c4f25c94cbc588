import type { Api } from '../../../../dist/runtime/index.js';
import { setting } from '../commands.js';
import { drive } from '../driver.js';

/** A client of `runtree serve` where there is one, else the library with its worker. */
async function connect(): Promise<Pick<Api['runs'], 'start' | 'result'>> {
  const url = process.env.RUNTREE_URL;
  if (url) {
    const { createClient } = await import('../../../../dist/client/index.js');
    return createClient({ url, apiKey: setting('RUNTREE_API_KEY') }).runs;
  }
  const { createRuntime } = await import('../../../../dist/runtime/index.js');
  const { default: config } = await import('../runtree-config.js');
  return (await createRuntime({ config })).runs;
}

const runs = await connect();

drive(async (input) => {
  const { id } = await runs.start({ agent: 'root', input });
  const { status, output, error } = await runs.result(id);
  if (status !== 'completed') throw new Error(`A run ended as ${status}: ${error?.message}`);
  return { answer: output, workflowId: id };
});
