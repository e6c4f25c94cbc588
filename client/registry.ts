import type { RegistryOperations } from '../contracts/registry.js';
import type { Http } from './http.js';

export function registryClient(_http: Http): RegistryOperations {
  return {};
}
