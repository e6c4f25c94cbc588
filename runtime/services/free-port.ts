import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { RuntreeError } from '../../contracts/errors.js';

export const LOOPBACK = '127.0.0.1';

const ATTEMPTS = 5;
const PORT_TAKEN = /address already in use|only one usage of each socket address/i;

/** A loopback port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts a server on `port`, or else on a free one, choosing again if another process takes it first. */
export async function startOnPort<T>(
  name: string,
  port: number | undefined,
  start: (port: number) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const chosen = port || (await freePort());
    try {
      return await start(chosen);
    } catch (error) {
      if (!(error instanceof Error && PORT_TAKEN.test(error.message))) throw error;
      if (port || attempt === ATTEMPTS) {
        throw new RuntreeError(
          'invalid_config',
          `${name} cannot listen on port ${chosen}: another program has it. Stop that program or choose another port.`,
          { cause: error },
        );
      }
    }
  }
}
