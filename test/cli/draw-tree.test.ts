import { describe, expect, it } from 'vitest';
import { drawTree } from '../../cli/follow/draw-tree.js';
import { foldEvents } from '../../contracts/fold.js';
import { NO_USAGE } from '../../contracts/usage.js';

const at = '2030-01-01T00:00:00.000Z';
const screen = { width: 40, height: 10, now: Date.parse(at), color: false };

/** A root with `count` children, of which those that `status` gives none for have completed. */
function wideTree(count: number, status: (child: number) => string | undefined, input = 'job') {
  let seq = 0;
  const event = (runId, type, data) => ({ type, runId, agent: runId, at, seq: ++seq, data });
  const events = [event('root', 'run_start', { input, parentId: null, callId: null })];
  for (let child = 0; child < count; child++) {
    const [id, callId] = [`child${child}`, `call${child}`];
    events.push(event('root', 'tool_start', { callId, tool: id, args: {}, childRunId: id }));
    events.push(event(id, 'run_start', { input, parentId: 'root', callId }));
    const end = { status: 'completed', usage: NO_USAGE, treeUsage: NO_USAGE };
    events.push(status(child) ? event(id, 'run_status', { status: status(child) }) : event(id, 'run_end', end));
  }
  return foldEvents(events);
}

const names = (lines: string[]) => lines.map((line) => /root|child\d+|….*/.exec(line)?.[0]);

describe('the drawing of a tree', () => {
  it('keeps the root, the live runs and the latest ended ones on a screen that is too short', () => {
    const tree = wideTree(1_000, (child) => (child === 3 ? 'running' : undefined));
    expect(names(drawTree(tree, { ...screen, height: 5 }))).toEqual([
      'root',
      'child3',
      'child998',
      'child999',
      '… 997 more, 997 of them ended',
    ]);
  });

  it('shows a run that waits for a person, however many others are running', () => {
    const lines = drawTree(
      wideTree(100, (child) => (child === 77 ? 'waiting' : 'running')),
      screen,
    );
    expect(lines).toHaveLength(screen.height);
    expect(names(lines)).toContain('child77');
  });

  it('counts wide characters twice, and spells out escapes', () => {
    const [, line] = drawTree(
      wideTree(1, () => 'running', `\u001b[2J\n${'漢'.repeat(50)}`),
      screen,
    );
    expect(line).toBe(`└─ ${line[3]} child0 \\u001b[2J ${'漢'.repeat(8)}…`);
  });
});
