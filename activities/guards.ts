import { z } from 'zod';
import type { GuardSubject, RunContext } from '../contracts/context.js';
import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import type { EventData } from '../contracts/events.js';
import { describeIssues } from '../contracts/issues.js';
import type { Json } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import type { AgentSpec, Checked } from '../dsl/design.js';
import { callFunction } from './bounded.js';
import type { Functions } from './step-services.js';

export type Decision = EventData<'guard_decision'>;

export type Guarded = { decisions: Decision[] } & ({ value: Json; changed: boolean } | { blocked: ErrorInfo });

const reason = z
  .string()
  .transform((text) => shorten(text, 2_000))
  .optional();

const decisionSchema = z.discriminatedUnion('action', [
  z.object({ action: z.literal('allow'), reason }),
  z.object({ action: z.literal('change'), value: z.json(), reason }),
  z.object({ action: z.literal('block'), reason }),
]);

/**
 * Passes a value through an agent's guards, in order, until one blocks. A guard that fails blocks too, as does one
 * whose change does not pass `check`.
 */
export async function applyGuards(
  functions: Functions,
  agent: AgentSpec,
  subject: GuardSubject,
  context: RunContext,
  check: (value: Json) => Promise<Checked<{ json: Json }>>,
): Promise<Guarded> {
  const { on } = subject;
  const decisions: Decision[] = [];
  let value = subject.value;
  for (const guard of agent.guards[on]) {
    const block = (why = 'it gave no reason'): Guarded => ({
      decisions: [...decisions, { guard, on, action: 'block', reason: shorten(why, 2_000) }],
      blocked: errorInfo('guard_blocked', `Blocked by the guard ${guard}: ${why}`),
    });
    const shown = { ...subject, value: structuredClone(value) };
    const called = await callFunction(context, (inner) => functions.guards.get(guard)?.(shown, inner));
    if ('problem' in called) return block(`it ${called.problem}`);
    const { data: decision } = decisionSchema.safeParse(called.value);
    if (!decision) return block("it did not return { action: 'allow' | 'change' | 'block' }, with JSON as any value");
    if (decision.action === 'block') return block(decision.reason);
    if (decision.action === 'change') {
      const checked = await check(decision.value);
      if (!checked.ok) return block(`its change is not valid: ${describeIssues(checked.issues)}`);
      value = checked.json;
    }
    decisions.push({ guard, on, action: decision.action, ...(decision.reason && { reason: decision.reason }) });
  }
  return { decisions, value, changed: decisions.some(({ action }) => action === 'change') };
}
