import type { EventOf } from '../../contracts/events.js';
import type { Policy } from '../../contracts/policy.js';
import type { AgentSpec } from '../../dsl/design.js';
import type { Message } from '../../models/model-port.js';
import type { Sql } from '../../store/database/tables.js';
import { readEvent } from '../../store/reads/log.js';
import type { RunRecord } from '../../store/records.js';
import type { StepServices } from '../step-services.js';
import { type Exchange, inputMessage } from './exchanges.js';
import { messageTokens } from './tokens.js';

/** The part of the transcript that one turn sees. */
export interface TranscriptWindow {
  /** The thread's turn that is being made. */
  turn: number;
  exchanges: Exchange[];
  messages: Message[];
  tokens: number;
}

export function contextWindowOf({ models }: StepServices, agent: AgentSpec | undefined): number | undefined {
  return agent?.model ? models.contextWindow(agent.model) : undefined;
}

/** The size to which this run's results are cut: by its policy, to a quarter of the context window, or after an overflow. */
export function resultBytesFor(services: StepServices, run: RunRecord): number {
  const limits = [
    run.spec.policy.history.maxResultBytes,
    run.state.resultBytes,
    contextWindowOf(services, services.design.agents.get(run.agent)),
  ];
  return Math.min(...limits.filter((limit) => typeof limit === 'number'));
}

export async function readWindow(services: StepServices, sql: Sql, run: RunRecord): Promise<TranscriptWindow> {
  const { window, turnBase, step, inputTurn } = run.state;
  const turn = turnBase + step + 1;
  const fromTurn = Math.max(window.fromTurn, firstKeptTurn(run.spec.policy.history, turn));
  const request = {
    thread: run.state.thread ?? run.id,
    window,
    fromTurn,
    turn,
    resultBytes: resultBytesFor(services, run),
  };
  const exchanges = await services.transcripts.read(sql, request);

  const lead: Message[] = [];
  if (inputTurn < fromTurn)
    lead.push(await inputMessage(sql, await readEvent<EventOf<'run_start'>>(sql, run.rootId, run.startSeq)));
  const summary = exchanges[0]?.summary;
  if (summary !== undefined)
    lead.push({ role: 'user', content: `Earlier turns were replaced by this summary:\n\n${summary}` });
  // A cut can fall inside an earlier run of the session, and providers want the user to speak first.
  if (lead.length === 0 && exchanges.find(({ messages }) => messages.length > 0)?.messages[0]?.role !== 'user')
    lead.push({ role: 'user', content: '[Earlier turns are left out.]' });

  return {
    turn,
    exchanges,
    messages: [...lead, ...exchanges.flatMap(({ messages }) => messages)],
    tokens: [...lead.map(messageTokens), ...exchanges.map(({ tokens }) => tokens)].reduce((a, b) => a + b, 0),
  };
}

/** Turns are dropped half a window at a time, so that the prompt's prefix, and a provider's cache of it, last a while. */
function firstKeptTurn({ keepTurns, summarizeAt }: Policy['history'], turn: number): number {
  if (keepTurns === null || summarizeAt !== null) return 1;
  const block = Math.ceil(keepTurns / 2);
  return 1 + Math.max(0, Math.floor((turn - 1 - keepTurns) / block) * block);
}
