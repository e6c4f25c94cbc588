import { resolve } from 'node:path';

// The SDK maps a stack for every promise of the sandbox, for its stack-trace query. That takes two fifths of the thread's
// time, to show the same few lines for every run. It is set here, as the sandbox is frozen before a workflow loads.
const NO_STACKS = 'Error.stackTraceLimit = 0;';

/** The code that a Temporal worker loads into its sandbox. It is published, so it names no folder of this machine. */
export async function bundleWorkflows(entry) {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const { code } = await bundleWorkflowCode({
    workflowsPath: resolve(entry),
    logger: new DefaultLogger('WARN'),
    // Otherwise every cached workflow has a copy of the SDK. Its state is the activator's, and not in these modules.
    preloadModules: ['@temporalio/workflow'],
    webpackConfigHook: (config) => ({
      ...config,
      // The worker insists on a source map. The sources in it would hold absolute paths.
      devtool: 'inline-nosources-source-map',
      output: { ...config.output, pathinfo: false, devtoolModuleFilenameTemplate: sourceName },
    }),
  });
  // The first line is the SDK's own, and a new one would shift the source map.
  return code.replace('\n', `\n${NO_STACKS}`);
}

// A module that is left out of the bundle is called `ignored|<absolute folder>|<name>`.
function sourceName({ resourcePath }) {
  return resourcePath.replace(/^ignored\|.*\|/, 'ignored|');
}
