import { isEnded } from '../../contracts/run.js';
import type { CallRef, StepRef, Ticket } from '../../contracts/steps.js';
import type { Ledger } from '../ledger.js';
import { isHeldBy } from './attempts.js';

/** Renews the attempt's claim if it has one, and tells whether there is any point in its going on. */
export async function renewClaim(ledger: Ledger, ref: StepRef | CallRef, ticket: Ticket): Promise<boolean> {
  return (await renew(ledger, ref, ticket)) !== 'lost';
}

/** Renews the attempt's claim, and tells whether it still had one. */
export async function renewHeldClaim(ledger: Ledger, ref: StepRef | CallRef, ticket: Ticket): Promise<boolean> {
  return (await renew(ledger, ref, ticket)) === 'held';
}

async function renew(ledger: Ledger, ref: StepRef | CallRef, ticket: Ticket): Promise<'held' | 'free' | 'lost'> {
  const run = await ledger.run(ref);
  if (!run || isEnded(run.status)) return 'lost';
  if ('step' in ref && ref.step <= run.state.step) return 'lost';
  const attempts = 'step' in ref ? run.state.attempts : (await ledger.call(ref.callId))?.attempts;
  if (!attempts) return 'lost';
  if (!isHeldBy(attempts, ticket)) return attempts.held ? 'lost' : 'free';
  attempts.aliveAt = ledger.now;
  return 'held';
}
