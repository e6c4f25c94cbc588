import type { Design } from '../../dsl/design.js';
import { manifestOf } from '../../dsl/manifest.js';
import type { Exported } from '../load-project.js';
import { catalogueFile } from './catalogue-file.js';
import { clientFile } from './client-file.js';
import { handlersFile } from './handlers-file.js';
import { Identifiers } from './identifiers.js';
import { indexFile } from './index-file.js';
import { nameTypes } from './named-types.js';
import { jsonText } from './source-text.js';
import { toolsetsFile } from './toolsets-file.js';

/** The files of `gen/` by name. They depend on nothing but the design and where it is exported. */
export function emit(design: Design, exported: readonly Exported[]): Map<string, string> {
  const identifiers = new Identifiers();
  const types = nameTypes(design, identifiers);
  return new Map([
    ['catalogue.md', catalogueFile(design)],
    ['client.ts', clientFile(design, types)],
    ['design.json', `${jsonText(manifestOf(design))}\n`],
    ['handlers.ts', handlersFile(design, types, identifiers)],
    ['index.ts', indexFile(exported, identifiers)],
    ['toolsets.ts', toolsetsFile(design, identifiers)],
    ['types.ts', types.file],
  ]);
}
