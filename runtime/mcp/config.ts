import { z } from 'zod';

export const mcpConfigSchema = z.strictObject({});

export type McpConfig = z.input<typeof mcpConfigSchema>;
