import { z } from 'zod';

export const memoryConfigSchema = z.strictObject({});

export type MemoryConfig = z.input<typeof memoryConfigSchema>;
