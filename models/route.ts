import { type ErrorInfo, errorInfo, messageOf } from '../contracts/errors.js';
import type { Routes } from './chain-model.js';
import { modelsLeft, type Position, readProgress } from './chain-progress.js';
import type { AttemptRequest } from './model-port.js';

const ROUTE_TIMEOUT_MS = 30_000;

/** Where the step stands. Only its first attempt is routed, unless a deploy has taken its chain away. */
export async function findPosition({ chains, route }: Routes, request: AttemptRequest): Promise<Position | ErrorInfo> {
  const progress = readProgress(request.progress);
  const kept = progress && chains.get(progress.route);
  if (kept && modelsLeft({ chain: kept, progress }).length > 0) return { chain: kept, progress };

  const { key, step, inputTokens, treeUsage, context } = request;
  const failed = (how: string): ErrorInfo => errorInfo('function_failed', `The route function of models.${key} ${how}`);
  let timer: NodeJS.Timeout | undefined;
  try {
    let name = '';
    if (route) {
      const timeout = new Promise<never>((_resolve, reject) => {
        timer = setTimeout(reject, ROUTE_TIMEOUT_MS, new Error('no answer in 30 seconds'));
      });
      name = await Promise.race([route({ step, inputTokens, treeUsage }, context), timeout]);
    }
    const chain = chains.get(name);
    if (chain) return { chain, progress: { route: name, used: [], throttled: [] } };
    const given = typeof name === 'string' ? `"${name}"` : `a value of type ${typeof name}`;
    return failed(`returned ${given}. Return one of: ${[...chains.keys()].join(', ')}`);
  } catch (error) {
    return failed(`failed: ${messageOf(error)}`);
  } finally {
    clearTimeout(timer);
  }
}
