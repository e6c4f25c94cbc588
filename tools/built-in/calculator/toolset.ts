import { z } from 'zod';
import { tool, toolset } from '../../../dsl/builders.js';
import type { ToolsetDefinition } from '../../../dsl/definitions.js';
import type { HandlersOf, NameOption } from '../toolset-types.js';
import { evaluate, FUNCTION_NAMES } from './evaluate.js';

const tools = {
  evaluate: tool({
    description: `Work out an expression to 15 digits. It may hold + - * / ^, % for a remainder, brackets, pi, e, and ${FUNCTION_NAMES.join(', ')}. Angles are radians.`,
    // The length also bounds the parser's depth.
    args: z.object({ expression: z.string().min(1).max(1_000).describe('Such as round(1200 * 1.05^3, 2)') }),
    returns: z.object({ value: z.number() }),
    display: { call: 'Working out {expression}' },
  }),
};

/** Arithmetic. */
export function calculatorToolset({ name = 'calculator' }: NameOption = {}): ToolsetDefinition<typeof tools> {
  return toolset(name, { description: 'Arithmetic', tags: ['read'], tools });
}

/** The handlers of `calculatorToolset()`. */
export function calculatorHandlers(): HandlersOf<typeof tools> {
  return { evaluate: async ({ expression }) => ({ value: evaluate(expression) }) };
}
