import { resolve } from 'node:path';

/** The code that a Temporal worker loads into its sandbox. It is published, so it names no folder of this machine. */
export async function bundleWorkflows(entry) {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const { code } = await bundleWorkflowCode({
    workflowsPath: resolve(entry),
    logger: new DefaultLogger('WARN'),
    webpackConfigHook: (config) => ({
      ...config,
      // The worker insists on a source map. The sources in it would hold absolute paths.
      devtool: 'inline-nosources-source-map',
      output: { ...config.output, pathinfo: false, devtoolModuleFilenameTemplate: sourceName },
    }),
  });
  return code;
}

// A module that is left out of the bundle is called `ignored|<absolute folder>|<name>`.
function sourceName({ resourcePath }) {
  return resourcePath.replace(/^ignored\|.*\|/, 'ignored|');
}
