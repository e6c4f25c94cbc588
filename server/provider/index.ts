export { ToolError } from '../../contracts/errors.js';
export type { Provider, ProviderContext, ProviderHandlers, ProviderOptions } from './options.js';
export { provide } from './provide.js';
