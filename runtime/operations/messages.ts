import { checkMessage } from '../../activities/agent-io.js';
import { applyGuards, type Guarded } from '../../activities/guards.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { Content } from '../../contracts/messages.js';
import type { RunRecord } from '../../store/records.js';
import { addMessage, assertLive } from '../../store/writes/control.js';
import { bindKey, type Idempotency } from '../../store/writes/idempotency.js';
import { changeRun, findAgent, requestContext, type Scope } from './scope.js';

/** A message passes the input guards of the agent that is to read it. */
export function guardMessage(scope: Scope, run: RunRecord, content: Content): Promise<Guarded> {
  const agent = findAgent(scope, run.agent);
  if (agent.flow)
    throw new RuntreeError(
      'invalid_request',
      `${agent.id} is a flow, which reads no messages. Send it to one of its agents' runs.`,
    );
  const subject = { on: 'input', value: content } as const;
  return applyGuards(scope.functions, agent, subject, requestContext(scope, run), checkMessage);
}

/** Gives the id of the run that has the message: this one, or the one that a twin of the request has reached. */
export async function sendMessage(
  scope: Scope,
  target: RunRecord,
  content: Content,
  idempotency?: Idempotency,
): Promise<string> {
  assertLive(target);
  const guarded = await guardMessage(scope, target, content);
  const replayOf = await changeRun(scope, target, async (ledger, run) => {
    const twin = idempotency && 'value' in guarded && (await bindKey(ledger.sql, idempotency, run.id));
    if (twin) return twin;
    assertLive(run);
    for (const decision of guarded.decisions) ledger.append(run, 'guard_decision', decision);
    if ('value' in guarded) addMessage(ledger, run, guarded.value as Content);
    return undefined;
  });
  if ('blocked' in guarded) throw new RuntreeError('guard_blocked', guarded.blocked.message);
  return replayOf ?? target.id;
}
