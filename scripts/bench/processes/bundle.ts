// Bundles a peer's workflow, as Temporal advises for production: node bundle.js <peer> <file>
import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { sdkFor, type TemporalPeer } from './temporal-sdk.js';

const [peer, file] = process.argv.slice(2) as [TemporalPeer, string];
const { worker, folder } = sdkFor(peer);

const { code } = await worker.bundleWorkflowCode({
  workflowsPath: fileURLToPath(new URL(`workflows/${peer}.js`, import.meta.url)),
  logger: new worker.DefaultLogger('ERROR'),
  preloadModules: peer === 'empty' ? ['@temporalio/workflow'] : [],
  plugins: peer === 'ai-sdk' ? [(await import('./ai-sdk-plugin.js')).plugin] : [],
  webpackConfigHook: (config) => {
    // The bundle must hold the same version of the SDK as the worker.
    const alias = { ...config.resolve?.alias, '@temporalio/workflow$': `${folder}/@temporalio/workflow` };
    return { ...config, resolve: { ...config.resolve, alias } };
  },
});
// The floor is tuned as in scripts/bundle-workflows.mjs.
await writeFile(file, peer === 'empty' ? code.replace('\n', '\nError.stackTraceLimit = 0;') : code);
