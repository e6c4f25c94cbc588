// The tools that the conformance suite's scenarios call by name, written as a user would write them.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ToolContext } from '../contracts/context.js';
import { tool, toolset, z } from '../dsl/index.js';
import { type Config, ToolError } from '../runtime/index.js';

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==';
const SILENCE = 'UklGRiQAAABXQVZFZm10IBAAAAABAAEAQB8AAEAfAAABAAgAZGF0YQAAAAA=';

const image = { type: 'image', mimeType: 'image/png', data: PIXEL };
const resource = { type: 'resource', resource: { uri: 'test://note', mimeType: 'text/plain', text: 'A note' } };

const handlers = {
  simple_text: () => 'A line of text',
  image_content: () => ({ content: [image] }),
  audio_content: () => ({ content: [{ type: 'audio', mimeType: 'audio/wav', data: SILENCE }] }),
  embedded_resource: () => ({ content: [resource] }),
  multiple_content_types: () => ({ content: [{ type: 'text', text: 'Three kinds' }, image, resource] }),
  error_handling: () => {
    throw new ToolError('This tool always fails');
  },
  tool_with_progress: async (_args: unknown, { progress }: ToolContext) => {
    for (const percent of [0, 50, 100]) progress({ percent: await sleep(50, percent) });
    return 'Done';
  },
};

const test = toolset('test', {
  tools: Object.fromEntries(Object.keys(handlers).map((name) => [name, tool({ description: `For ${name}` })])),
});

const address = z.object({ street: z.string(), city: z.string() }).meta({ id: 'address' });

const json = toolset('json', {
  tools: {
    schema_2020_12_tool: tool({ description: 'Takes an address', args: z.strictObject({ name: z.string(), address }) }),
  },
});

export const config: Config = {
  design: [test, json],
  models: {},
  tools: { test: handlers, json: { schema_2020_12_tool: () => 'Noted' } },
  mcp: { expose: ['test', 'json'] },
};
