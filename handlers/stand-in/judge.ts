import { z } from 'runtree/dsl';
import { type ScriptedModel, scriptedModel } from 'runtree/testing';
import { readConversation } from './conversation.js';

const question = z.object({ criterion: z.string(), output: z.unknown() });

/** Understands no criterion: it passes an output that holds each phrase which the criterion puts in double quotes. */
export function standInJudge(): ScriptedModel {
  return scriptedModel(
    (request) => {
      const { criterion, output } = question.parse(readConversation(request).input);
      const text = (typeof output === 'string' ? output : JSON.stringify(output)).toLowerCase();
      const phrases = criterion.match(/"[^"]+"/g) ?? [];
      const missing = phrases.filter((phrase) => !text.includes(phrase.slice(1, -1).toLowerCase()));
      const found = missing.length > 0 ? `did not find ${missing.join(', ')}` : `found ${phrases.join(', ')}`;
      const reason = `A rule-based stand-in, not a language model, ${phrases.length > 0 ? found : 'can judge only quoted phrases'}.`;
      return { json: { reason, pass: phrases.length > 0 && missing.length === 0 } };
    },
    { provider: 'stand-in', modelId: 'phrase-judge' },
  );
}
