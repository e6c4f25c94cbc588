import { isEnded } from '../../contracts/run.js';
import type { CallRef, StepRef, Ticket } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import { isHeldBy } from './attempts.js';

/** Renews the attempt's claim if it has one, and tells whether there is any point in its going on. */
export async function renewClaim(ledger: Ledger, ref: StepRef | CallRef, ticket: Ticket): Promise<boolean> {
  const run = await ledger.run(ref);
  if (!run || isEnded(run.status)) return false;
  if ('step' in ref && ref.step <= run.state.step) return false;
  const attempts = 'step' in ref ? run.state.attempts : (await ledger.call(ref.callId))?.attempts;
  if (!attempts) return false;
  if (!isHeldBy(attempts, ticket)) return !attempts.held;
  attempts.aliveAt = ledger.now;
  return true;
}
