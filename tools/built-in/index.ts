// Designs import this, so a handler loads its libraries at its first call.
export { calculatorHandlers, calculatorToolset } from './calculator/toolset.js';
export { type FileHandlerOptions, fileHandlers } from './files/handlers.js';
export { fileToolset } from './files/toolset.js';
export { timeHandlers, timeToolset } from './time/toolset.js';
export { type WebFetchOptions, webFetchHandlers, webFetchToolset } from './web/fetch-toolset.js';
export { type SearchBackend, type SearchResult, webSearchHandlers, webSearchToolset } from './web/search-toolset.js';
export { searxng } from './web/searxng.js';
