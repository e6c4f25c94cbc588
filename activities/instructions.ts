import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import { readBlob } from '../store/reads/blobs.js';
import { callFunction } from './bounded.js';
import type { ModelClaim } from './model-claim.js';
import { readInput } from './read-turns.js';

/** The agent's instructions. Computed ones are stored before their first use, so a run sees the same throughout. */
export async function instructionsFor(claim: ModelClaim): Promise<string | ErrorInfo> {
  const { services, agent, run, context } = claim;
  if (agent.instructions !== null) return agent.instructions;
  const stored = run.state.instructionsBlob;
  if (stored !== null) return JSON.parse((await claim.read((sql) => readBlob(sql, stored))).toString());

  const input = await claim.read((sql) => readInput(sql, run));
  const decoded = await agent.input?.decode(input);
  const compute = services.functions.instructions.get(agent.id);
  const called = await callFunction(context, (inner) => compute?.(decoded?.ok ? decoded.value : input, inner));
  if ('problem' in called || typeof called.value !== 'string') {
    const problem = 'problem' in called ? called.problem : 'did not return a string';
    return errorInfo('function_failed', `The instructions function of ${agent.id} ${problem}`);
  }
  const text = called.value;
  await claim.write((ledger, held) => {
    held.state.instructionsBlob = ledger.keep(held, text);
  });
  return text;
}
