import type { Answer, Await } from '../../contracts/api.js';
import type { EvalScenario } from '../../dsl/evals/definition.js';
import { preview } from '../output/format.js';

const KEYS = { approval: 'approved', question: 'answer', external: 'result' } as const;

/** Stands in for the person of one run. */
export function scriptedAnswers(answers: EvalScenario['answers'] = []): (open: Await) => Answer {
  const used = new Set<number>();
  return ({ kind, tool, args }) => {
    const fitting = [...answers.entries()].filter(([, each]) => KEYS[kind] in each && (each.tool ?? tool) === tool);
    const chosen = fitting.find(([index]) => !used.has(index)) ?? fitting.at(-1);
    if (!chosen) throw new Error(`The run waits (${kind}, ${tool}, ${preview(args)}), and none of \`answers\` fits`);
    const [index, { tool: _tool, ...answer }] = chosen;
    used.add(index);
    return answer;
  };
}
