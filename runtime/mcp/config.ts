import { z } from 'zod';
import { type Duration, durationSchema } from '../../contracts/duration.js';

export interface McpConfig {
  /** What MCP clients may call: agents, flows and toolsets by name, and single tools by id, such as `orders.find`. */
  expose?: readonly string[];
  /**
   * How long a call waits before it answers with the id of its run, which goes on. Default: until the run ends for a
   * call that asks for progress, and 50 seconds for one that does not.
   */
  maxWait?: Duration;
}

export const mcpConfigSchema = z.strictObject({
  expose: z.array(z.string()).optional(),
  maxWait: durationSchema.optional(),
});
