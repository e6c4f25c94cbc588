import pg from 'pg';
import { pino } from 'pino';
import { afterAll, beforeAll } from 'vitest';
import { openService } from '../../runtime/open-service.js';
import { openStore } from '../../store/store.js';
import { helpers } from '../support/harness.js';
import { createPostgresDatabase, describeWith, tempDir } from '../support/services.js';

const TOPICS = [/\b(car|automobile|vehicle)s?\b/gi, /\b(refund|reimbursement|money)s?\b/gi, /\b(cat|kitten)s?\b/gi];

/** Knows three topics by their synonyms, so it finds what shares no word with the query. */
export function topicModel(overrides = {}) {
  const model = {
    specificationVersion: 'v3',
    provider: 'topics.embedding',
    modelId: 'one',
    maxEmbeddingsPerCall: 64,
    batches: [] as string[][],
    failure: undefined as Error | undefined,
    padding: 0,
    async doEmbed({ values }) {
      if (model.failure) throw model.failure;
      model.batches.push(values);
      const zeros = new Array(model.padding).fill(0);
      return { embeddings: values.map((text) => [...TOPICS.map((topic) => text.match(topic)?.length ?? 0), ...zeros]) };
    },
    ...overrides,
  };
  return model;
}

/** Tells whether the server has pgvector to install. */
export async function installPgvector(url: string) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    const { rowCount } = await client.query("select from pg_available_extensions where name = 'vector'");
    if (rowCount) await client.query('create extension if not exists vector');
    return Boolean(rowCount);
  } finally {
    await client.end();
  }
}

let tenants = 0;

/** One database for the suite on each back end. Its tests keep apart by tenant. */
export function describeStores(name: string, suite: (database) => void) {
  for (const dialect of ['sqlite', 'postgres'] as const) {
    describeWith(dialect === 'postgres' ? ['postgres'] : [], `${name} (${dialect})`, () => {
      const services = [];
      const database = {
        dialect,
        url: '',
        pgvector: false,
        store: undefined,
        /** A service on the database. `as()` gives its operations for a new tenant, or for the one named. */
        async open(config) {
          const logs = [];
          const logger = pino({ level: 'warn' }, { write: (line) => logs.push(JSON.parse(line).msg) });
          const env = { RUNTREE_ENGINE: 'memory', RUNTREE_DATABASE_URL: database.url };
          const service = await openService({ config: { design: [], models: {}, ...config }, env, logger });
          services.push(service);
          const as = (tenant = `tenant-${++tenants}`) => {
            const api = service.as({ tenant });
            return { ...api, ...helpers(api), tenant };
          };
          return { as, logs };
        },
        rows: (table: string) => database.store.query((sql) => sql.selectFrom(table).selectAll().execute()),
      };
      beforeAll(async () => {
        database.url = dialect === 'postgres' ? await createPostgresDatabase() : `file:${tempDir()}/memory.db`;
        database.pgvector = dialect === 'postgres' && (await installPgvector(database.url));
        database.store = await openStore({ url: database.url, root: '.' });
      });
      afterAll(() => Promise.all([...services, database.store].map((open) => open.close())));
      suite(database);
    });
  }
}
