import { z } from 'zod';

export const registryConfigSchema = z.strictObject({});

export type RegistryConfig = z.input<typeof registryConfigSchema>;
