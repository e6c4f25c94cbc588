import { ToolError } from '../../../contracts/errors.js';
import { agent, commandTool, flow, notes, tool, toolset, z } from '../../../dsl/index.js';

const value = z.object({ value: z.unknown().optional() });

const desk = toolset('desk', {
  tools: {
    give: tool({ description: 'Gives its value back', args: value }),
    finish: tool({ description: 'Would end a run', args: value, endsRun: true }),
    find: tool({
      description: 'Finds an order',
      args: z.object({ id: z.string(), tenant: z.string(), user: z.string().optional() }),
      returns: z.object({ owner: z.string(), at: z.date(), widget: z.string() }),
      inject: { tenant: 'tenant', user: 'labels.user' },
      uiOnly: ['widget'],
    }),
    either: tool({
      description: 'Takes one of two shapes',
      args: z.union([z.object({ a: z.number() }), z.object({ b: z.number() })]),
      returns: z.array(z.string()),
    }),
    spot: tool({ description: 'Gives a tuple', returns: z.object({ at: z.tuple([z.number(), z.string()]) }) }),
    flaky: tool({ description: 'Fails once', retry: { attempts: 2, backoff: 1 } }),
    refuse: tool({ description: 'Always fails' }),
  },
});

const board = notes('board', { scope: 'tenant' });

const unix = toolset('unix', { tools: { cat: commandTool({ description: 'Copies', args: value, command: ['cat'] }) } });

const double = agent('double', { instructions: 'Double.', input: z.number(), output: z.number() });

const relay = flow('relay', {
  input: z.object({ value: z.string() }),
  nodes: { give: { use: desk.pick('give') } },
});

const handlers = {
  give: ({ value }) => value,
  finish: ({ value }) => value,
  find: ({ tenant, user }) => ({ owner: `${tenant}/${user}`, at: new Date(0), widget: 'for the page' }),
  either: (args) => Object.keys(args),
  spot: () => ({ at: [1, 'north'] }),
  flaky: (_args, { attempt }) => {
    if (attempt === 1) throw new Error('Not yet');
    return { attempt };
  },
  refuse: () => {
    throw new ToolError('No such order');
  },
};

/** The shop, with more kinds of tool. `wired` and `kit.lookup` stay private. */
export const withExposed = (config, mcp = {}) => ({
  ...config,
  design: [...config.design, desk, double, relay, board, unix],
  tools: { ...config.tools, desk: handlers },
  mcp: {
    expose: [
      'clerk',
      'judge',
      'double',
      'relay',
      'desk',
      'kit.refund',
      'kit.fill',
      'board.save',
      'board.search',
      'unix',
    ],
    ...mcp,
  },
});
