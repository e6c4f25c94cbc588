import { ToolError } from '../contracts/errors.js';
import { NotDelivered } from './not-delivered.js';
import type { RemoteSettings, RemoteTools } from './remote-tools.js';
import { runCommand } from './run-command.js';
import type { ToolSources } from './source-port.js';

/** Nothing is loaded, started or connected before a run needs it. */
export function createToolSources(settings: RemoteSettings): ToolSources & { close(): Promise<void> } {
  const commands = new Set<Promise<unknown>>();
  let loaded: Promise<RemoteTools> | undefined;
  const remote = (): Promise<RemoteTools> =>
    (loaded ??= import('./remote-tools.js').then(({ RemoteTools }) => new RemoteTools(settings)));

  const call: ToolSources['call'] = async ({ id, origin, toolset }, args, context) => {
    if (origin?.kind === 'mcp') return (await remote()).callServer(toolset, origin, args, context);
    if (origin?.kind === 'registry') return (await remote()).callProvider(toolset, origin, args, context);
    if (origin?.kind !== 'command') throw new Error(`No source serves ${id}`);
    const running = runCommand(origin, args, context, settings);
    commands.add(running);
    return { value: await running.finally(() => commands.delete(running)) };
  };

  return {
    serves({ origin, toolset }) {
      if (origin?.kind === 'mcp') return settings.design.toolsets.get(toolset)?.server !== undefined;
      return origin?.kind === 'command' || origin?.kind === 'registry';
    },
    call: (tool, args, context) =>
      call(tool, args, context).catch((error: unknown) => {
        // Any other throw would count as `outcome_unknown`, and this outcome is known.
        if (!tool.atMostOnce || !(error instanceof NotDelivered)) throw error;
        throw new ToolError(`${tool.id} was not run. ${error.message}`, { code: 'tool_failed' });
      }),
    discover: async (toolset, discovery, context) => (await remote()).discover(toolset, discovery, context),
    /** The worker has stopped its calls by now, and their processes are on their way out. */
    async close() {
      await Promise.allSettled([...commands, loaded?.then((tools) => tools.close())]);
    },
  };
}
