import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import { mintId } from '../contracts/ids.js';
import { describeIssues, type Issue } from '../contracts/issues.js';
import type { Json } from '../contracts/json.js';
import type { ReplyPart } from '../contracts/messages.js';
import type { DraftPart } from '../models/model-port.js';
import type { Conclusion, Turn } from '../store/writes/commit-turn.js';
import { failure } from '../store/writes/end-run.js';
import { checkOutput, readAnswer } from './agent-io.js';
import { applyGuards } from './guards.js';
import { type DraftCall, type Planning, planCalls } from './plan-calls.js';

/** Turns a model's reply into what is to be committed: calls to make, an answer to correct, or the run's end. */
export async function judgeReply(planning: Planning, reply: DraftPart[]): Promise<Turn> {
  const drafts = reply.map((part) => (part.type === 'tool-call' ? { ...part, callId: mintId('call') } : part));
  const parts = drafts.map(toReplyPart);
  const text = parts.map((part) => (part.type === 'text' ? part.text : '')).join('');
  const { calls, decisions } = await planCalls(
    planning,
    drafts.filter((part) => part.type === 'tool-call'),
  );
  const turn: Turn = { text, parts, calls, decisions, rejected: undefined, ending: undefined };
  const lastTurn = planning.run.state.stoppedBy !== null;
  if (calls.length > 0 && !lastTurn) return turn;

  const answer = await readAnswer(planning.agent, text);
  if (!answer.ok) {
    const rejected = invalidOutput(answer.issues);
    // No guard has seen it.
    const hidden = planning.agent.guards.output.length > 0 && showing(turn, '');
    return { ...turn, ...hidden, rejected, ending: lastTurn ? failure(rejected) : undefined };
  }
  const conclusion = await concludeWith(planning, answer.json);
  const { ending } = conclusion;
  if (conclusion.decisions.every(({ action }) => action === 'allow')) return { ...turn, ...conclusion };
  // What a guard has changed or blocked must not reach the log by way of the turn.
  const shown = ending?.status === 'completed' ? asText(ending.output, planning) : '';
  return { ...turn, ...conclusion, ...showing(turn, shown) };
}

function showing({ parts }: Turn, text: string): Pick<Turn, 'text' | 'parts'> {
  const calls = parts.filter((part) => part.type === 'tool-call');
  return { text, parts: text ? [{ type: 'text', text }, ...calls] : calls };
}

/** Makes the result of a tool that ends the run into the run's output. */
export async function judgeFinalResult(planning: Omit<Planning, 'offers'>, result: Json): Promise<Conclusion> {
  const { agent } = planning;
  const output = await checkOutput(agent, agent.output || typeof result === 'string' ? result : JSON.stringify(result));
  return output.ok
    ? concludeWith(planning, output.json)
    : { ending: failure(invalidOutput(output.issues)), decisions: [] };
}

async function concludeWith(
  { functions, agent, context }: Omit<Planning, 'offers'>,
  output: Json,
): Promise<Conclusion> {
  const guarded = await applyGuards(functions, agent, { on: 'output', value: output }, context, (value) =>
    checkOutput(agent, value),
  );
  const { decisions } = guarded;
  return {
    decisions,
    ending: 'blocked' in guarded ? failure(guarded.blocked) : { status: 'completed', output: guarded.value },
  };
}

function asText(output: Json, { agent }: Planning): string {
  return agent.output === null && typeof output === 'string' ? output : JSON.stringify(output);
}

function invalidOutput(issues: Issue[]): ErrorInfo {
  return errorInfo('invalid_output', `The final answer is not valid. ${describeIssues(issues)}`, issues);
}

function toReplyPart(part: Exclude<DraftPart, { type: 'tool-call' }> | DraftCall): ReplyPart {
  if (part.type !== 'tool-call') return part;
  const { malformed: _why, ...call } = part;
  return call;
}
