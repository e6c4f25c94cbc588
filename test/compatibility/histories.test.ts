import { Worker } from '@temporalio/worker';
import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import { installRuntime, workflowBundlePath } from '../../runtime/engines/temporal-worker.js';
import { WORKFLOW_PATHS } from '../../scripts/fixtures/workflow-paths.js';
import { folders, pathsIn, readFixture } from './fixtures.js';

installRuntime(pino({ level: 'silent' }));

const historiesOf = (folder, path) => String(readFixture(folder, 'histories', `${path}.json.gz`));

/** The error of each history, or undefined where it replays. */
async function replay(histories) {
  const errors = [];
  const options = { workflowBundle: { codePath: workflowBundlePath() } };
  for await (const { error } of Worker.runReplayHistories(options, histories)) errors.push(error);
  return errors;
}

describe("recorded histories, against today's workflow bundle", () => {
  it('cover every path in the newest recording', () => {
    expect(pathsIn(folders.at(-1)).sort()).toEqual([...Object.keys(WORKFLOW_PATHS), 'schedule-firing'].sort());
  });

  it.each(folders)('replay from recording %s', async (folder) => {
    const all = pathsIn(folder).flatMap((path) =>
      JSON.parse(historiesOf(folder, path)).map((each) => ({ path, ...each })),
    );
    const errors = await replay(all);
    expect(errors).toHaveLength(all.length);
    expect(errors.flatMap((error, index) => (error ? `${all[index].path}: ${error.message}` : []))).toEqual([]);
  });

  it.each([
    ['another step', 'plain-turns', '"toolStep"', '"endRun"'],
    ['another child', 'child', /(?<="startChildWorkflowExecutionInitiatedEventAttributes".*?"workflowId":")/, 'x'],
  ])('fail where one was doctored to hold %s', async (_what, path, from, to) => {
    const [root] = JSON.parse(historiesOf(folders[0], path).replace(from, to));
    expect(await replay([root])).toMatchObject([{ name: 'DeterminismViolationError' }]);
  });
});
