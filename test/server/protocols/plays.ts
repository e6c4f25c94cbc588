import { onTestFinished } from 'vitest';
import { createKey } from '../../../runtime/keys.js';
import { calls } from '../../support/harness.js';
import { heldReply } from '../shop.js';

export const refund = (amount) => ['kit_refund', { amount }];
export const question = ['ask_user', { question: 'Which order?', choices: ['17', '18'] }];
export const PNG = 'iVBORw0KGgo=';

/** The input of a run whose grandchild needs an approval. */
export function deepRefund({ play }, ...beside) {
  const grandchild = play(calls(refund(9)), 'Words of the grandchild');
  const child = play(calls(['clerk', { message: grandchild }]), 'Words of the child');
  return play(calls(['clerk', { message: child }], ...beside), 'All done.');
}

/** A reply that is held after its first chunk, at the latest until the test ends. */
export function held(...texts) {
  const reply = heldReply(...texts);
  onTestFinished(() => reply.proceed());
  return reply;
}

/** The input of a run whose first attempt says 'Wrong', and fails at `proceed`. */
export function falseStart({ play }) {
  const { chunks, proceed } = held('Wrong', '');
  return { input: play({ chunks, error: { status: 500 } }, 'Right.'), proceed };
}

export const rejected = { error: { status: 400, message: 'provider secret' } };

export const runsOf = async (stack, sessionId) => (await stack.client.runs.list({ sessionId })).runs;

export const keyWith = (stack, ...scopes) => createKey({ root: '.', env: stack.env }, 'acme', { scopes });

/** The model of `judge` sees no play in its input unless the order names one. */
export const verdict = ({ play }) => ({ order: play({ json: { refund: true } }) });
