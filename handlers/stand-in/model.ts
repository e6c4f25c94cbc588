import { type ScriptedModel, scriptedModel } from 'runtree/testing';
import { readConversation } from './conversation.js';
import { inspectorTurn } from './inspector.js';
import { leadTurn } from './lead.js';

/** Drives the audit's tools by fixed rules, where no language model is set up. It sees only its prompt. */
export function standInModel(): ScriptedModel {
  return scriptedModel(
    (request) => {
      const turn = request.tools.includes('packages_describe') ? inspectorTurn : leadTurn;
      return turn(readConversation(request));
    },
    { provider: 'stand-in', modelId: 'rules' },
  );
}
