import type { CallToolResult, Client } from '@modelcontextprotocol/client';
import type { ToolContext } from '../../contracts/context.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import { tableOf } from '../../dsl/schema/json-schema.js';

/** The tool step keeps the time, and aborts the signal. */
const NO_TIMEOUT_MS = 2 ** 31 - 1;

export function callTool(
  client: Client,
  name: string,
  args: Json,
  { signal, progress, idempotencyKey }: ToolContext,
  meta: JsonObject = {},
): Promise<CallToolResult> {
  return client.callTool(
    { name, arguments: tableOf(args), _meta: { 'runtree/idempotencyKey': idempotencyKey, ...meta } },
    {
      signal,
      timeout: NO_TIMEOUT_MS,
      onprogress: ({ progress: done, total, message }) => progress({ progress: done, total, message }),
    },
  );
}
