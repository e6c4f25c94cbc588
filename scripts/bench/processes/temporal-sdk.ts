import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

export type TemporalPeer = 'empty' | 'plain' | 'ai-sdk';

export interface Sdk {
  /** The `node_modules` that holds it. */
  folder: string;
  client: typeof import('@temporalio/client');
  worker: typeof import('@temporalio/worker');
}

/** `@temporalio/ai-sdk` pins a version of Temporal's SDK. The others use the very copy that runtree does. */
export function sdkFor(peer: TemporalPeer): Sdk {
  const home = new URL(peer === 'ai-sdk' ? '../' : '../../../', import.meta.url);
  const require = createRequire(new URL('package.json', home));
  return {
    folder: fileURLToPath(new URL('node_modules', home)),
    client: require('@temporalio/client'),
    worker: require('@temporalio/worker'),
  };
}
