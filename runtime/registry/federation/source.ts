import type { RegistryTool } from '../../../contracts/registry.js';

/** One version of a toolset, as its source lists it. */
export interface Listed {
  name: string;
  version: string;
  description: string;
  tags: string[];
  tools: RegistryTool[] | null;
  urls: string[];
  packages: string[];
}

export interface Page {
  listed: Listed[];
  /** How many entries could not be read. */
  unreadable: number;
  next: string | null;
}

/** A kind of catalogue. Each is paged by `cursor`. */
export interface Source {
  path: string;
  pageSize: number;
  /** Throws if the body is no page at all. */
  readPage(body: unknown): Page;
}
