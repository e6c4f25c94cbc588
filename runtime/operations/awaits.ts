import { checkText } from '../../activities/agent-io.js';
import { askUser } from '../../activities/built-in-tools.js';
import { applyGuards, type Decision, type Guarded } from '../../activities/guards.js';
import { findTool } from '../../activities/pinned-tools.js';
import { toSuccess, withInjected, withoutInjected } from '../../activities/tool-values.js';
import type { Api, Await } from '../../contracts/api.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { EventOf } from '../../contracts/events.js';
import { parseRequest } from '../../contracts/issues.js';
import { canonicalJson, isJsonObject, type Json } from '../../contracts/json.js';
import { answerSchemas, awaitQuerySchema } from '../../contracts/requests.js';
import type { Checked } from '../../dsl/design.js';
import { listOpenAwaits, readAwait } from '../../store/reads/awaits.js';
import { readValue } from '../../store/reads/blobs.js';
import { answerAwait, type Resolution } from '../../store/writes/answer-await.js';
import { findRun, invalidField, requestContext, type Scope, toJson } from './scope.js';

export function awaitOperations(scope: Scope): Api['awaits'] {
  const { store, tenant, actor } = scope;
  return {
    list: async (query = {}) => {
      const { runId, ...paging } = parseRequest(awaitQuerySchema, query);
      const under = runId === undefined ? undefined : await findRun(scope, runId);
      return store.query((sql) => listOpenAwaits(sql, tenant, paging, under));
    },
    answer: async (id, body) => {
      const sent = toJson('answer', body ?? null);
      const read = (): ReturnType<typeof readAwait> => store.query((sql) => readAwait(sql, tenant, id));
      const { await: open, end } = await read();
      parseRequest<unknown>(answerSchemas[open.kind], sent);
      const { value: answer, decisions } =
        open.kind === 'question' ? await guardAnswer(scope, open, sent) : { value: sent, decisions: [] };
      if (!end) {
        const resolution = await resolve(scope, open, answer, decisions);
        const answering = { ...open, answer, by: actor, resolution, decisions };
        if (await store.write(open, (ledger) => answerAwait(ledger, answering))) return open;
      }
      await assertRepeats(scope, id, answer, end ?? (await read()).end);
      return open;
    },
  };
}

function unlessBlocked(guarded: Guarded): { value: Json; decisions: Decision[] } {
  if ('blocked' in guarded) throw new RuntreeError('guard_blocked', guarded.blocked.message);
  return guarded;
}

/** The answer to a question is a user's input like any other. */
async function guardAnswer(scope: Scope, open: Await, sent: Json): Promise<{ value: Json; decisions: Decision[] }> {
  const agent = scope.design.agents.get(open.agent);
  if (!agent?.guards.input.length) return { value: sent, decisions: [] };
  const subject = { on: 'input', value: answerSchemas.question.parse(sent).answer } as const;
  const context = requestContext(scope, await findRun(scope, open.runId));
  const { value, decisions } = unlessBlocked(await applyGuards(scope.functions, agent, subject, context, checkText));
  return { value: { answer: value }, decisions };
}

/** An answer to a closed await is harmless if it decides what was decided. */
async function assertRepeats(
  { store }: Scope,
  id: string,
  answer: Json,
  end: EventOf<'await_end'> | undefined,
): Promise<void> {
  const decision = (value: Json): string => canonicalJson(isJsonObject(value) ? { ...value, reason: null } : value);
  const { outcome = 'canceled', answer: first = null } = end?.data ?? {};
  if (outcome === 'answered' && decision(await store.query((sql) => readValue(sql, first))) === decision(answer))
    return;
  const why = {
    answered: 'was already answered otherwise',
    timed_out: 'has timed out',
    canceled: 'was closed when its run ended',
  };
  throw new RuntreeError('await_closed', `Await ${id} ${why[outcome]}.`, { details: { outcome } });
}

/** A tool that this process's design lacks has no schema to check by. The answer is taken, so the run does not hang. */
async function resolve(scope: Scope, open: Await, answer: Json, decisions: Decision[]): Promise<Resolution> {
  switch (open.kind) {
    case 'question': {
      const result = answerSchemas.question.parse(answer);
      const { choices } = askUser.args.parse(await scope.store.query((sql) => readValue(sql, open.args)));
      if (choices.length === 0 || choices.includes(result.answer)) return { kind: 'result', success: { result } };
      throw invalidField('answer', [{ path: '', message: `Expected one of ${JSON.stringify(choices)}` }]);
    }
    case 'external': {
      const { result } = answerSchemas.external.parse(answer);
      const tool = scope.design.tools.get(open.tool);
      if (!tool) return { kind: 'result', success: { result } };
      const checked = await tool.returns.decode(result);
      if (!checked.ok) throw invalidField('result', checked.issues);
      return { kind: 'result', success: toSuccess(tool, checked.json) };
    }
    case 'approval': {
      const { approved, reason, args } = answerSchemas.approval.parse(answer);
      if (!approved) return { kind: 'denied', reason };
      return args === undefined ? { kind: 'approved' } : resolveEdit(scope, open, args, decisions);
    }
  }
}

/** Edited arguments go through all that the model's did. */
async function resolveEdit(scope: Scope, open: Await, args: Json, decisions: Decision[]): Promise<Resolution> {
  const run = await findRun(scope, open.runId);
  const tool = await findTool((work) => scope.store.query(work), scope.design, run, open.tool);
  const agent = scope.design.agents.get(open.agent);
  if (!tool || !agent) return { kind: 'approved', edit: { args, shown: args } };
  const check = (value: Json): Promise<Checked<{ json: Json }>> => tool.args.decode(withInjected(tool, value, run));
  const checked = await check(args);
  if (!checked.ok) throw invalidField('args', checked.issues);
  const subject = { on: 'tool', tool: tool.id, value: checked.json } as const;
  const guarded = unlessBlocked(await applyGuards(scope.functions, agent, subject, requestContext(scope, run), check));
  decisions.push(...guarded.decisions);
  return { kind: 'approved', edit: { args: guarded.value, shown: withoutInjected(tool, guarded.value) } };
}
