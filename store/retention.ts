import type { Store } from './store.js';
import { removeTrees } from './writes/remove-trees.js';

const BATCH = 100;

/** Removes some of the trees that ended before a time, and sessions that this leaves empty. Tells whether more remain. */
export async function removeOldTrees(store: Store, endedBefore: Date): Promise<boolean> {
  const roots = await store.query((sql) =>
    sql
      .selectFrom('runs')
      .select(['id', 'tenant', 'session_id', 'lock_key'])
      .where('parent_id', 'is', null)
      .where('ended_at', '<', endedBefore.toISOString())
      .orderBy('ended_at')
      .limit(BATCH)
      .execute(),
  );
  for (const { id, tenant, session_id: sessionId, lock_key: key } of roots) {
    await store.write({ key }, async ({ sql }) => {
      await removeTrees(sql, [id]);
      if (sessionId === null) return;
      const others = sql
        .selectFrom('runs')
        .select('runs.id')
        .where('runs.tenant', '=', tenant)
        .where('session_id', '=', sessionId)
        .where('parent_id', 'is', null);
      await sql
        .deleteFrom('sessions')
        .where('tenant', '=', tenant)
        .where('id', '=', sessionId)
        .where((eb) => eb.not(eb.exists(others)))
        .execute();
    });
  }
  return roots.length === BATCH;
}
