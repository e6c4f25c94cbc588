import { type EngineAttempt, RetryLater } from '../../activities/attempt.js';
import type { Api, Schedule } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import { mintId } from '../../contracts/ids.js';
import { type Issue, invalidRequest, parseRequest } from '../../contracts/issues.js';
import { canonicalJson } from '../../contracts/json.js';
import { pageQuerySchema, scheduleRequestSchema } from '../../contracts/requests.js';
import { isUnavailable } from '../../store/database/database.js';
import {
  addSchedule,
  findScheduleByKey,
  listSchedules,
  readSchedule,
  removeSchedule,
  type ScheduleRecord,
  setSchedulePaused,
} from '../../store/schedules.js';
import { cronIssues } from '../engines/cron.js';
import { checkStart, type ParsedStart } from './check-start.js';
import { type Scope, toJson } from './scope.js';
import { submitParsed } from './submit.js';

const MISSING_AGENT_RETRY_MS = 10_000;
const MISSING_AGENT_ATTEMPTS = 30;

export function scheduleOperations(scope: Scope): Api['schedules'] {
  const { store, tenant } = scope;
  const find = (id: string): Promise<ScheduleRecord> => store.query((sql) => readSchedule(sql, tenant, id));
  const setPaused = async (id: string, paused: boolean): Promise<Schedule> => {
    const { key, schedule } = await find(id);
    await store.write({ key }, (ledger) => setSchedulePaused(ledger, key, paused));
    return { ...schedule, paused };
  };

  return {
    create: async (body) => {
      const key = mintId('schedule');
      const { id = key, cron = null, timezone, every = null, ...rest } = parseRequest(scheduleRequestSchema, body);
      const request = { ...rest, input: toJson('input', rest.input) };
      const issues = timingIssues(cron, timezone, every);
      if (issues.length > 0) throw invalidRequest(issues);
      await checkStart(scope, request);

      const definition = {
        ...(request as Schedule),
        cron,
        timezone: cron === null ? null : (timezone ?? 'UTC'),
        every,
      };
      const stored = await store.write({ key }, (ledger) => addSchedule(ledger, { key, tenant, id }, definition));
      const { paused, createdAt } = stored;
      if (canonicalJson(stored) === canonicalJson({ ...definition, id, paused, createdAt })) return stored;
      throw new RuntreeError(
        'idempotency_conflict',
        `A different schedule has the id ${JSON.stringify(id)}. Delete it first, or use another id.`,
      );
    },
    list: async (query = {}) => {
      const { rows, next } = await store.query((sql) =>
        listSchedules(sql, tenant, parseRequest(pageQuerySchema, query)),
      );
      return { schedules: rows.map(({ schedule }) => schedule), next };
    },
    get: async (id) => (await find(id)).schedule,
    pause: (id) => setPaused(id, true),
    resume: (id) => setPaused(id, false),
    delete: async (id) => {
      const { key } = await find(id);
      await store.write({ key }, (ledger) => removeSchedule(ledger, key));
    },
  };
}

function timingIssues(cron: string | null, timezone: string | undefined, every: number | null): Issue[] {
  if ((cron === null) === (every === null)) return [{ path: 'cron', message: 'Give either `cron` or `every`' }];
  if (cron !== null) return cronIssues(cron, timezone ?? 'UTC');
  if (timezone !== undefined) return [{ path: 'timezone', message: 'It applies to `cron` only' }];
  return Number(every) % 1_000 === 0 ? [] : [{ path: 'every', message: 'Expected a whole number of seconds' }];
}

/** Starts the run of one firing, by the normal path. The firing is its idempotency key, so a retry starts no second. */
export async function fireSchedule(
  scope: Omit<Scope, 'tenant'>,
  { scheduleKey, firing }: { scheduleKey: string; firing: string },
  { ticket }: EngineAttempt,
): Promise<void> {
  const found = await scope.store.query((sql) => findScheduleByKey(sql, scheduleKey));
  if (!found || found.schedule.paused) return;
  const { id, agent, input, sessionId, onBusy, labels, policy } = found.schedule;
  const request = { agent, input, sessionId, onBusy, labels: { ...labels, schedule: id }, policy } as ParsedStart;
  try {
    // No caller's key can hold a line break.
    await submitParsed({ ...scope, tenant: found.tenant }, request, `schedule\n${firing}`);
  } catch (err) {
    if (!(err instanceof RuntreeError) || isUnavailable(err)) throw err;
    if (err.code === 'not_found' && ticket.number < MISSING_AGENT_ATTEMPTS)
      throw new RetryLater('design_changed', MISSING_AGENT_RETRY_MS);
    scope.logger.warn(
      { err, schedule: id, tenant: found.tenant },
      'A schedule fired, and its run could not be started',
    );
  }
}
