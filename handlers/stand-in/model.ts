import type { AgentDefinition } from 'runtree/dsl';
import { type ScriptedModel, type ScriptedReply, type ScriptedRequest, scriptedModel } from 'runtree/testing';
import { audit, inspector } from '../../designs/audit.js';
import { checker, planner, reader, writer } from '../../designs/research.js';
import { readConversation } from './conversation.js';
import { inspectorTurn } from './inspector.js';
import { leadTurn } from './lead.js';
import { checkerTurn, plannerTurn, readerTurn, writerTurn } from './researchers.js';

const PARTS: [AgentDefinition, (request: ScriptedRequest) => ScriptedReply][] = [
  [audit, (request) => leadTurn(readConversation(request))],
  [inspector, (request) => inspectorTurn(readConversation(request))],
  [planner, plannerTurn],
  [reader, readerTurn],
  [writer, writerTurn],
  [checker, checkerTurn],
];

/** It sees only its prompt, and tells by the instructions in it which agent it plays. */
export function standInTurn(request: ScriptedRequest): ScriptedReply {
  const [, turn] = PARTS.find(([{ options }]) => request.instructions.startsWith(String(options.instructions))) ?? [];
  return (
    turn?.(request) ?? { error: { status: 400, message: 'The stand-in plays only the examples. Set a model key' } }
  );
}

/** Drives the examples by fixed rules, where no language model is set up. */
export function standInModel(): ScriptedModel {
  return scriptedModel(standInTurn, { provider: 'stand-in', modelId: 'rules' });
}
