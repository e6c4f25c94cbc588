import { z } from 'zod';

export const recallSchema = z.strictObject({});

export type RecallOptions = z.input<typeof recallSchema>;
export type Recall = z.output<typeof recallSchema>;
