import { type CallToolResult, SdkError } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { parseRequest } from '../../contracts/issues.js';
import { jsonSchema } from '../../contracts/json.js';
import { nameSchema, startRequestSchema } from '../../contracts/requests.js';
import type { ExposedTool } from '../../runtime/mcp/catalog.js';
import type { Call } from './backend.js';
import { waitForRun } from './wait-for-run.js';

const metaSchema = z.object({
  'runtree/sessionId': nameSchema.optional(),
  'runtree/idempotencyKey': nameSchema.optional(),
  'runtree/labels': startRequestSchema.shape.labels,
});

const messageSchema = z.object({ message: z.string().min(1), sessionId: nameSchema.nullish() });
const wrappedSchema = z.object({ input: jsonSchema.optional() });

function readArguments({ inputKey }: ExposedTool, args: Call['args']): { input: unknown; sessionId?: string | null } {
  if (inputKey === null) return { input: args };
  if (inputKey === 'input') return { input: parseRequest(wrappedSchema, args).input ?? null };
  const { message, sessionId } = parseRequest(messageSchema, args);
  return { input: message, sessionId };
}

/** Starts the run of an exposed tool, and waits for it. */
export async function callTool(call: Call, tool: ExposedTool): Promise<CallToolResult> {
  const { api, request, logger } = call;
  const meta = parseRequest(metaSchema, request._meta ?? {});
  const { input, sessionId } = readArguments(tool, call.args);
  const run = await api.runs.start(
    {
      agent: tool.agent,
      input,
      // The client's program has the last word over its model.
      sessionId: meta['runtree/sessionId'] ?? sessionId ?? undefined,
      labels: meta['runtree/labels'],
    },
    { idempotencyKey: meta['runtree/idempotencyKey'] },
  );
  // The run exists now, so whatever fails, the caller must learn its id.
  await call
    .onStart?.(request.id, run.id)
    .catch((err) => logger.warn({ err, runId: run.id }, 'An MCP cancel will not find this run'));

  const result = await waitForRun(call, tool, run, { replay: true });
  // The SDK aborts with an error of its own for a lost connection, and with the client's reason for a cancel.
  if (request.signal.aborted && !(request.signal.reason instanceof SdkError))
    await api.runs.cancel(run.id).catch((err) => logger.warn({ err, runId: run.id }, 'The run was not canceled'));
  return result;
}
