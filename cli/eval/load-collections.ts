import { RuntreeError } from '../../contracts/errors.js';
import type { MemoryOperations } from '../../contracts/memory.js';
import type { SuiteSpec } from '../../dsl/evals/read-suite.js';
import { findFiles } from '../ingest/find-files.js';
import { ingestFile } from '../ingest/ingest-files.js';

/** Loads a suite's documents, all or none: a missing one would count against the agent. */
export async function loadCollections(memory: MemoryOperations, suite: SuiteSpec, signal: AbortSignal): Promise<void> {
  const refuse = ({ source, reason }: { source: string; reason: string }): never => {
    throw new RuntreeError('invalid_design', `The suite ${suite.name} cannot load ${source}: ${reason}.`);
  };
  for (const [collection, paths] of Object.entries(suite.collections)) {
    const { files, unreadable } = await findFiles(paths);
    if (unreadable[0]) refuse(unreadable[0]);
    if (files.length === 0) refuse({ source: paths.join(', '), reason: 'There is no Markdown, text or HTML file' });
    for (const file of files) {
      if (signal.aborted) return;
      const line = await ingestFile(memory, collection, file, {});
      if (line.outcome === 'skipped') refuse(line);
    }
  }
}
