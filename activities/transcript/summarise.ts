import { commitCompaction } from '../../store/writes/commit-turn.js';
import { type Called, callModel } from '../call-model.js';
import type { ModelClaim } from '../model-claim.js';
import type { Compaction } from './compaction.js';
import { messageTokens, textTokens } from './tokens.js';

/** Shrinks the window. The summary is committed by itself, so it is paid for once, whatever becomes of the turn. */
export async function compact(
  claim: ModelClaim,
  { window, resultBytes, summary }: Compaction,
): Promise<Exclude<Called, { kind: 'reply' }>> {
  if (!summary) {
    await claim.write((ledger, run) => commitCompaction(ledger, run, { window, resultBytes }));
    return { kind: 'again' };
  }
  const { request, standIn } = summary;
  const inputTokens = request.messages.reduce(
    (sum, message) => sum + messageTokens(message),
    textTokens(request.instructions),
  );
  // Most of a summary is better than a failed run, and the text of a cut reply arrives only as deltas.
  let streamed = '';
  const onDelta = (kind: 'text' | 'reasoning', text: string): void => {
    if (kind === 'text') streamed += text;
  };
  const called = await callModel(claim, { request, inputTokens, onDelta, acceptCut: true });
  if (called.kind !== 'reply') return called;
  const text = streamed.trim() || standIn;
  await claim.write((ledger, run) =>
    commitCompaction(ledger, run, { window, resultBytes, summary: { text, spent: called.spent } }),
  );
  return { kind: 'again' };
}
