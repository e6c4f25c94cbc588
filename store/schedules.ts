import type { Schedule } from '../contracts/api.js';
import { RuntreeError } from '../contracts/errors.js';
import { nameSchema } from '../contracts/requests.js';
import type { Sql, Tables } from './database/tables.js';
import type { Ledger } from './ledger.js';
import { checkCursor, type Paging, toPage } from './reads/paging.js';

export interface ScheduleRecord {
  /** Minted, and the schedule's name in the engine: a user's own id never goes there. */
  key: string;
  tenant: string;
  schedule: Schedule;
}

export type ScheduleDefinition = Omit<Schedule, 'id' | 'paused' | 'createdAt'>;

function fromRow({ key, tenant, id, paused, created_at, definition }: Tables['schedules']): ScheduleRecord {
  return { key, tenant, schedule: { id, ...JSON.parse(definition), paused: paused === 1, createdAt: created_at } };
}

export async function findScheduleByKey(sql: Sql, key: string): Promise<ScheduleRecord | undefined> {
  const row = await sql.selectFrom('schedules').selectAll().where('key', '=', key).executeTakeFirst();
  return row && fromRow(row);
}

export async function readSchedule(sql: Sql, tenant: string, id: string): Promise<ScheduleRecord> {
  const query = sql.selectFrom('schedules').selectAll().where('tenant', '=', tenant).where('id', '=', id);
  const row = nameSchema.safeParse(id).success ? await query.executeTakeFirst() : undefined;
  if (!row) throw new RuntreeError('not_found', `There is no schedule ${JSON.stringify(id)}.`);
  return fromRow(row);
}

/** One tenant's schedules, or everyone's, newest first. */
export async function listSchedules(
  sql: Sql,
  tenant: string | undefined,
  { cursor, limit }: Paging,
): Promise<{ rows: ScheduleRecord[]; next: string | null }> {
  let query = sql.selectFrom('schedules').selectAll();
  if (tenant !== undefined) query = query.where('tenant', '=', tenant);
  if (cursor !== undefined) query = query.where('key', '<', checkCursor('schedule', cursor));
  return toPage(
    (
      await query
        .orderBy('key', 'desc')
        .limit(limit + 1)
        .execute()
    ).map(fromRow),
    limit,
    ({ key }) => key,
  );
}

/** Adds the schedule unless the tenant has one of that id, and gives whichever is there then. */
export async function addSchedule(
  ledger: Ledger,
  { key, tenant, id }: { key: string; tenant: string; id: string },
  definition: ScheduleDefinition,
): Promise<Schedule> {
  await ledger.sql
    .insertInto('schedules')
    .values({ key, tenant, id, paused: 0, created_at: ledger.at, definition: JSON.stringify(definition) })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  const stored = await readSchedule(ledger.sql, tenant, id);
  ledger.tellEngine({ kind: 'schedule', key: stored.key });
  return stored.schedule;
}

export async function setSchedulePaused(ledger: Ledger, key: string, paused: boolean): Promise<void> {
  await ledger.sql
    .updateTable('schedules')
    .set({ paused: Number(paused) })
    .where('key', '=', key)
    .execute();
  ledger.tellEngine({ kind: 'schedule', key });
}

export async function removeSchedule(ledger: Ledger, key: string): Promise<void> {
  await ledger.sql.deleteFrom('schedules').where('key', '=', key).execute();
  ledger.tellEngine({ kind: 'schedule', key });
}
