import type { MemoryOperations } from '../contracts/memory.js';
import type { Http } from './http.js';

export function memoryClient(_http: Http): MemoryOperations {
  return {};
}
