import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import { jsonSchema } from '../../contracts/json.js';
import type { ReadFile } from '../check-agent.js';
import type { ListedTool } from './foreign-tools.js';
import { parseJsonFile } from './parse-json-file.js';

export const SNAPSHOT_FOLDER = 'gen/mcp';

const schema = z.record(z.string(), jsonSchema);

const snapshotSchema = z.object({
  format: z.literal(1),
  tools: z.array(z.object({ name: z.string(), description: z.string(), args: schema, returns: schema.nullable() })),
});

export const snapshotPath = (toolset: string): string => `${SNAPSHOT_FOLDER}/${toolset}.json`;

export const snapshotText = (tools: ListedTool[]): string => `${JSON.stringify({ format: 1, tools }, null, 2)}\n`;

export function readSnapshot(toolset: string, readFile: ReadFile): ListedTool[] {
  const path = snapshotPath(toolset);
  try {
    const { data } = snapshotSchema.safeParse(parseJsonFile(readFile(path)));
    if (!data) throw new Error('It is no snapshot that this version wrote');
    return data.tools;
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${messageOf(error)}. Run \`runtree gen\`, and commit that file`);
  }
}
