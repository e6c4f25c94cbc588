import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commandTool, commandToolset, toolset, z } from '../../dsl/index.js';
import { write } from '../codegen/project.js';
import { calls } from '../support/harness.js';
import { holdTimers } from '../support/held-timers.js';
import { tempDir } from '../support/services.js';
import { alive, openLead, outcomes } from './support.js';

const python = (code, options = {}) =>
  commandTool({ description: 'Runs', command: ['python3', '-c', `import json, os, sys\n${code}`], ...options });

async function callOnce(tool, args = {}, options = {}) {
  const service = await openLead([toolset('set', { tools: { it: tool } })], [calls(['set_it', args])], options);
  const run = await service.run('lead');
  return { outcome: outcomes(run)[0], failures: run.of('attempt_failed') };
}

test('a Python tool gets shell syntax as text, in its arguments and in its command', async () => {
  const root = tempDir();
  write(root, { x: 'kept' });
  const words = ['; rm -rf x', '$(id)', '`touch y`', 'é😀\0\ud800'];
  const echo = commandTool({
    description: 'Echoes',
    args: z.object({ words: z.array(z.string()) }),
    command: [
      'python3',
      '-c',
      'import json, sys; print(json.dumps([json.load(sys.stdin), sys.argv[1:]]))',
      '$(id)',
      '; rm -rf x',
    ],
  });
  const { outcome } = await callOnce(echo, { words }, { root });
  expect(outcome).toEqual([{ words }, ['$(id)', '; rm -rf x']]);
  expect([existsSync(join(root, 'x')), existsSync(join(root, 'y'))]).toEqual([true, false]);
});

test('a command sees only the variables that it is allowed', async () => {
  const tool = python('print(json.dumps(dict(os.environ)))', { env: ['ALLOWED', 'UNSET'] });
  const { outcome } = await callOnce(tool, {}, { env: { ALLOWED: 'yes', SECRET: 'no' } });
  expect(outcome).toMatchObject({ ALLOWED: 'yes', RUNTREE_TENANT: 'default', RUNTREE_ATTEMPT: '1' });
  for (const name of ['SECRET', 'UNSET', 'RUNTREE_DATABASE_URL', 'VITEST']) expect(outcome).not.toHaveProperty(name);
});

test.each([
  ['an exit code', 'sys.exit("no such city")', {}, 'tool_error', 'code 1: no such city'],
  ['output that is no JSON', 'print("hello")', {}, 'invalid_result', 'hello'],
  ['endless output', 'while True: print("x" * 999)', { maxOutputBytes: 5_000 }, 'invalid_result', '5000 bytes'],
  ['a result that does not fit', 'print("{}")', { returns: z.object({ n: z.int() }) }, 'invalid_result', 'n: '],
])('%s is told to the model, and the command is not run again', async (_what, code, options, expected, said) => {
  const { outcome, failures } = await callOnce(python(code, options));
  expect(outcome).toMatchObject({ code: expected, message: expect.stringContaining(said) });
  expect(failures).toEqual([]);
});

test('exit code 75 asks for another attempt, and dates come back as text', async () => {
  const code = 'if os.environ["RUNTREE_ATTEMPT"] == "1": sys.exit(75)\nprint(\'"2030-01-02T03:04:05.000Z"\')';
  const { outcome, failures } = await callOnce(python(code, { retry: { backoff: 1 }, returns: z.date() }));
  expect([outcome, failures.length]).toEqual(['2030-01-02T03:04:05.000Z', 1]);
});

test('a program that is not installed is named', async () => {
  const missing = commandTool({ description: 'Runs', command: ['no-such-program'], retry: { attempts: 1 } });
  expect((await callOnce(missing)).outcome.message).toMatch(/no-such-program could not be started.*not installed/);
});

test('an atMostOnce program that cannot be started is known not to have run', async () => {
  const { outcome } = await callOnce(
    commandTool({ description: 'Runs', command: ['no-such-program'], atMostOnce: true }),
  );
  expect(outcome).toMatchObject({ code: 'tool_failed', message: expect.stringContaining('set.it was not run') });
});

test.each(['timeout', 'cancel'])('a %s ends the command and what it started', async (how) => {
  const root = tempDir();
  const command = ['sh', '-c', 'sleep 60 & echo $$ $! > draft; mv draft pids; wait'];
  const timeout = 77_000;
  const clock = holdTimers(timeout);
  const hang = commandTool({ description: 'Hangs', command, atMostOnce: true, timeout });
  const service = await openLead([toolset('set', { tools: { hang } })], [calls('set_hang')], { root });
  const { id } = await service.runs.start({ agent: 'lead', input: 'Go' });
  await expect.poll(() => existsSync(join(root, 'pids'))).toBe(true);
  const pids = readFileSync(join(root, 'pids'), 'utf8').split(' ').map(Number);
  expect(alive(pids)).toHaveLength(2);
  if (how === 'cancel') await service.runs.cancel(id);
  else clock.advance(timeout);
  expect(outcomes(await service.finish(id))[0].code).toBe('outcome_unknown');
  await expect.poll(() => alive(pids)).toEqual([]);
});

test("a tools.json gives tools that run in its folder, with their schemas' checks and repairs", async () => {
  const root = tempDir();
  const schema = { type: 'object', properties: { n: { type: 'integer', minimum: 1 } }, required: ['n'] };
  write(root, {
    'bin/double.py': 'import json, os, sys; print(json.load(sys.stdin)["n"] * int(os.environ["FACTOR"]))',
    'bin/tools.json': JSON.stringify({
      tools: [{ name: 'double', schema, command: ['python3', 'double.py'], timeoutSec: 9, envPassthrough: ['FACTOR'] }],
    }),
  });
  const replies = [calls(['local_double', { n: '3' }], ['local_double', { n: 0 }])];
  const local = commandToolset('local', { file: 'bin/tools.json' });
  const service = await openLead([local], replies, { root, env: { FACTOR: '2' } });
  expect(outcomes(await service.run('lead'))).toMatchObject([
    6,
    { code: 'invalid_arguments', details: [{ path: 'n' }] },
  ]);
});
