import { existsSync } from 'node:fs';
import { MIGRATIONS, tooNew } from './migrations.js';
import { connect, sqlitePath } from './open-database.js';

/** The schema version of a database, or null if its file does not exist. It neither creates nor migrates anything. */
export async function inspectDatabase(url: string, root: string): Promise<{ version: number; latest: number } | null> {
  const path = sqlitePath(url, root);
  if (path !== undefined && !existsSync(path)) return null;
  const database = await connect(url, root);
  try {
    const version = await database.query(async (sql) => {
      const tables = await sql.introspection.getTables();
      if (!tables.some(({ name }) => name === 'runtree_migrations')) return 0;
      return (await sql.selectFrom('runtree_migrations').select('version').execute()).length;
    });
    if (version > MIGRATIONS.length) throw tooNew(version, MIGRATIONS.length);
    return { version, latest: MIGRATIONS.length };
  } finally {
    await database.close();
  }
}
