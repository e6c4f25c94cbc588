import { type CallToolResult, type ContentBlock, isSpecType } from '@modelcontextprotocol/server';
import { type ErrorInfo, errorInfo } from '../../contracts/errors.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import type { Run } from '../../contracts/run.js';
import { toolErrorOf } from '../../dsl/flow/tool-as-flow.js';
import type { ExposedTool } from '../../runtime/mcp/catalog.js';
import { CANCEL_TOOL, RESULT_TOOL } from '../../runtime/mcp/expose.js';

export const RUN_ID = 'runtree/runId';

export const textContent = (text: string): ContentBlock[] => [{ type: 'text', text }];

/** An output that is nothing but MCP content is passed on as such, which is how a tool returns an image. */
function contentOf(output: Json): ContentBlock[] {
  const blocks: unknown = isJsonObject(output) && Object.keys(output).length === 1 && output.content;
  if (Array.isArray(blocks) && blocks.length > 0 && blocks.every(isBlock)) return blocks;
  return textContent(typeof output === 'string' ? output : JSON.stringify(output));
}

const isBlock = (value: unknown): value is ContentBlock => isSpecType.ContentBlock(value);

export function errorResult({ code, message }: ErrorInfo, meta: Record<string, Json> = {}): CallToolResult {
  return { isError: true, content: textContent(`${code}: ${message}`), _meta: { ...meta, 'runtree/error': code } };
}

export function endedResult(run: Run, { outputSchema }: ExposedTool, files: ContentBlock[]): CallToolResult {
  const { id, status, output, error, stoppedBy } = run;
  const meta = { [RUN_ID]: id, 'runtree/status': status, ...(stoppedBy && { 'runtree/stoppedBy': stoppedBy }) };
  if (status !== 'completed')
    return errorResult(toolErrorOf(run.agent, error ?? errorInfo('canceled', 'The run was canceled.')), meta);
  const content = contentOf(output);
  const structured = outputSchema !== null || (isJsonObject(output) && content !== output.content);
  return { content: [...content, ...files], ...(structured && { structuredContent: output }), _meta: meta };
}

/** It is an error, since any other result must fit the tool's output schema, and would be taken for the answer. */
export function pendingResult(runId: string, state: string): CallToolResult {
  const args = JSON.stringify({ runId });
  const advice = `Do not repeat the call: call ${RESULT_TOOL} with ${args} for its result, or ${CANCEL_TOOL} to end it.`;
  return {
    isError: true,
    content: textContent(`${state} The run goes on. ${advice}`),
    _meta: { [RUN_ID]: runId, 'runtree/status': 'pending' },
  };
}
