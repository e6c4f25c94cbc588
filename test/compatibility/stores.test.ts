import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startTemporal, type TemporalService } from '../../runtime/services/index.js';
import { fixtureConfig } from '../../scripts/fixtures/project.js';
import { finishRuns, readStore, TENANT } from '../../scripts/fixtures/stored-runs.js';
import { helpers, openForTest } from '../support/harness.js';
import { createPostgresDatabase, describeWith, tempDir } from '../support/services.js';
import { folders, readFixture } from './fixtures.js';

const restore = {
  async sqlite(folder) {
    const file = join(tempDir(), 'runtree.db');
    writeFileSync(file, readFixture(folder, 'sqlite.db.gz'));
    return `file:${file}`;
  },
  async postgres(folder) {
    const url = await createPostgresDatabase();
    const client = new pg.Client(url);
    await client.connect();
    await client.query(String(readFixture(folder, 'postgres.sql'))).finally(() => client.end());
    return url;
  },
};

describeWith(['temporal', 'postgres'], 'recorded stores', () => {
  // The runs keep their ids, which a Temporal that outlives the tests would refuse the second time.
  let temporal: TemporalService;
  beforeAll(async () => {
    temporal = await startTemporal();
  });
  afterAll(() => temporal?.stop());

  it.each(folders.flatMap((folder) => Object.keys(restore).map((database) => [database, folder])))(
    'open on %s from recording %s, read as they did, and finish their waiting runs',
    async (database, folder) => {
      const { key, replies, endings } = JSON.parse(String(readFixture(folder, `${database}.expected.json.gz`)));
      const env = {
        TEMPORAL_ADDRESS: temporal.address,
        RUNTREE_TASK_QUEUE: `${database}-${folder}`,
        RUNTREE_DATABASE_URL: await restore[database](folder),
      };
      const service = await openForTest(fixtureConfig(), env);
      expect(await service.access.authenticate(key)).toMatchObject({ tenant: TENANT });

      const api = service.as({ tenant: TENANT });
      // Later versions may add fields.
      expect(await readStore(api, Object.keys(replies))).toMatchObject(replies);
      const again = { agent: 'plain', input: 'child', labels: { plan: 'child' } };
      expect(replies).toHaveProperty([`run ${(await api.runs.start(again, { idempotencyKey: 'child' })).id}`]);

      expect(Object.keys(endings)).not.toEqual([]);
      expect(await finishRuns(api)).toEqual(endings);
      for (const id of Object.keys(endings)) expect((await helpers(api).finish(id)).status).toBe('completed');
    },
  );
});
