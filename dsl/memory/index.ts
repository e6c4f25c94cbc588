export type { RecallOptions } from './recall.js';
