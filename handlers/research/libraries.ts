import { type ToolContext, ToolError } from 'runtree';
import { fileHandlers, searxng, webFetchHandlers, webSearchHandlers } from 'runtree/toolsets';
import type { SourcesHandlers } from '../../gen/index.js';
import { keywordsOf, sharedKeywords } from './keywords.js';

const HITS = 5;
const DOCUMENTS = '*.{md,markdown,txt,rst,MD,TXT}';
const MAX_DOCUMENTS = 5_000;
/** How much of a document its rank goes by. */
const RANKED_LENGTH = 100_000;

/** The web if a search back end is set, unless a run names a folder. */
export function chooseLibrary(env: NodeJS.ProcessEnv): SourcesHandlers {
  const folder = folderLibrary();
  const web = env.SEARXNG_URL ? webLibrary(env.SEARXNG_URL, env.RESEARCH_ALLOW_PRIVATE ?? '') : folder;
  const libraryOf = ({ labels }: ToolContext): SourcesHandlers => (labels.documents ? folder : web);
  return {
    search: (args, context) => libraryOf(context).search(args, context),
    read: (args, context) => libraryOf(context).read(args, context),
  };
}

function webLibrary(url: string, allowPrivate: string): SourcesHandlers {
  const web = webSearchHandlers({ backend: searxng(url) });
  const pages = webFetchHandlers({ allowPrivate: allowPrivate.split(/[\s,]+/).filter(Boolean) });
  return {
    async search({ query }, context) {
      const { results } = await web.search({ query, limit: HITS }, context);
      return { sources: results.map((result) => result.url) };
    },
    async read({ source, offset }, context) {
      const { text, next } = await pages.fetch({ url: source, offset }, context);
      return { text, next };
    },
  };
}

function folderLibrary(): SourcesHandlers {
  const files = fileHandlers({ root: ({ labels }) => labels.documents || 'documents' });

  async function listDocuments(context: ToolContext): Promise<string[]> {
    const paths: string[] = [];
    for (let offset: number | null = 0; offset !== null; ) {
      const { entries, next } = await files.list({ glob: DOCUMENTS, offset }, context);
      paths.push(...entries.flatMap(({ path, type }) => (type === 'folder' ? [] : path)));
      if (paths.length > MAX_DOCUMENTS) throw new ToolError(`The folder has more than ${MAX_DOCUMENTS} documents.`);
      offset = next;
    }
    if (paths.length === 0) throw new ToolError('The folder has no .md, .txt or .rst file. Set the label "documents".');
    return paths;
  }

  return {
    async search({ query }, context) {
      const keywords = keywordsOf(query);
      const found: { path: string; shared: string[] }[] = [];
      const documentsWith = new Map<string, number>();
      for (const path of await listDocuments(context)) {
        context.signal.throwIfAborted();
        const start = await files.read({ path, length: RANKED_LENGTH }, context).catch((error: unknown) => {
          if (!(error instanceof ToolError)) throw error;
          context.log.warn(`A document is left out: ${error.message}`);
        });
        const shared = sharedKeywords(keywords, start?.text ?? '');
        for (const word of shared) documentsWith.set(word, (documentsWith.get(word) ?? 0) + 1);
        if (shared.length > 0) found.push({ path, shared });
      }
      // A rare word says more.
      const score = (shared: string[]): number =>
        shared.reduce((sum, word) => sum + Math.log(1 + found.length / (documentsWith.get(word) ?? 1)), 0);
      found.sort((a, b) => score(b.shared) - score(a.shared));
      return { sources: found.slice(0, HITS).map(({ path }) => path) };
    },
    async read({ source, offset }, context) {
      if (!/\.(md|markdown|txt|rst)$/i.test(source)) throw new ToolError(`${source} is not one of the documents.`);
      const { text, next, warning } = await files.read({ path: source, offset }, context);
      // A quotation with broken characters would be cited as the source's own words.
      if (warning) throw new ToolError(warning);
      return { text, next };
    },
  };
}
