import { z } from 'zod';

export const memoryOriginSchema = z.strictObject({ kind: z.literal('memory') });

export type MemoryOrigin = z.output<typeof memoryOriginSchema>;
