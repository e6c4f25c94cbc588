import { type Api, type Content, createClient, isBlobRef, type Json, type RunEvent } from '../../../client/index.js';

type Shop = {
  agents: {
    clerk: { input: Content; output: string };
    judge: { input: { order: string }; output: { refund: boolean } };
  };
  tools: {
    'orders.find': { args: { id: string }; result: { total: number } };
    judge: { args: { order: string }; result: { refund: boolean } };
  };
};

type Same<A, B> = [A] extends [B] ? ([B] extends [A] ? (0 extends 1 & A ? false : true) : false) : false;
declare function isType<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

const untyped = createClient({ url: '/' });
export const api: Api = untyped;
isType<Json>()((await untyped.runs.result((await untyped.runs.start({ agent: 'any', input: 1 })).id)).output);
isType<AsyncIterable<RunEvent>>()(untyped.runs.follow('id'));

const { runs } = createClient<Shop>({ url: '/' });
const run = await runs.start({ agent: 'judge', input: { order: '17' } });
isType<{ refund: boolean } | null>()((await runs.result(run.id)).output);
// @ts-expect-error: the check itself can fail
isType<string | null>()((await runs.result(run.id)).output);
// @ts-expect-error: no such agent
await runs.start({ agent: 'nobody', input: 'Hi' });
// @ts-expect-error: another agent's input
await runs.start({ agent: 'judge', input: 'Hi' });

const anyRun = await runs.get('an id from elsewhere');
if (anyRun.agent === 'clerk') isType<string | null>()(anyRun.output);

for await (const event of runs.follow(run.id)) {
  isType<RunEvent>()<RunEvent>(event);
  if (event.type === 'tool_start' && event.data.tool === 'orders.find') {
    // @ts-expect-error: it may be a reference
    event.data.args.id;
    if (!isBlobRef(event.data.args)) isType<{ id: string }>()(event.data.args);
  }
  if (event.type === 'tool_start' && event.data.tool === 'runtree.ask_user' && !isBlobRef(event.data.args)) {
    isType<string>()(event.data.args.question);
  }
  if (event.type === 'tool_end' && event.data.tool === 'judge' && !isBlobRef(event.data.result)) {
    isType<{ refund: boolean } | undefined>()(event.data.result);
  }
  // @ts-expect-error: no such tool
  if (event.type === 'tool_end' && event.data.tool === 'orders.lose') break;
}
