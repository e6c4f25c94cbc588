import type { CallToolResult, Tool } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { RuntreeError } from '../../contracts/errors.js';
import { parseRequest } from '../../contracts/issues.js';
import type { Run } from '../../contracts/run.js';
import type { ExposedTool } from '../../runtime/mcp/catalog.js';
import { CANCEL_TOOL, RESULT_TOOL } from '../../runtime/mcp/expose.js';
import type { Call } from './backend.js';
import { RUN_ID, textContent } from './results.js';
import { waitForRun } from './wait-for-run.js';

const argsSchema = z.object({ runId: z.string() });

const inputSchema: Tool['inputSchema'] = {
  type: 'object',
  properties: { runId: { type: 'string', description: 'The id that the call gave, which begins with run_' } },
  required: ['runId'],
};

/** The key may reach all of its tenant's runs, but the client's model was given only what is exposed. */
async function findRun({ api, catalog, args }: Call): Promise<{ run: Run; tool: ExposedTool }> {
  const run = await api.runs.get(parseRequest(argsSchema, args).runId);
  const tool = run.parentId === null && catalog.tools.find(({ agent }) => agent === run.agent);
  if (tool) return { run, tool };
  throw new RuntreeError('not_found', `Run ${run.id} is not a call of one of this server's tools.`);
}

/** The server's own tools, for runs that outlive their call. */
export const runTools: { tool: Tool; answer(call: Call): Promise<CallToolResult> }[] = [
  {
    tool: {
      name: RESULT_TOOL,
      description: 'Waits for a run that an earlier call left unfinished, and gives its result.',
      inputSchema,
      annotations: { readOnlyHint: true, openWorldHint: false },
    },
    async answer(call) {
      const { run, tool } = await findRun(call);
      return waitForRun(call, tool, run, { replay: false });
    },
  },
  {
    tool: {
      name: CANCEL_TOOL,
      description: 'Cancels a run that an earlier call left unfinished.',
      inputSchema,
      annotations: { idempotentHint: true, openWorldHint: false },
    },
    async answer(call) {
      const { id, status } = await call.api.runs.cancel((await findRun(call)).run.id);
      const text = status === 'canceled' ? `Run ${id} is canceled.` : `Run ${id} had already ${status}.`;
      return { content: textContent(text), _meta: { [RUN_ID]: id, 'runtree/status': status } };
    },
  },
];
