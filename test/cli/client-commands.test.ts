import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createClient } from '../../client/index.js';
import { describeWith } from '../support/services.js';
import {
  fixtureProject,
  killLeftovers,
  runtree,
  runtreeJson,
  sharedServices,
  start,
  startDev,
  startInTerminal,
} from './processes.js';

const PAY = 'call desk_pay {"amount":5}';
const ASK = 'call ask_user {"question":"Tea or coffee?","choices":["tea","coffee"]}';
const RUN_ID = /(run_[0-9a-z]{25})/;
const HOSTILE = 'a\u001b]0;title\u0007\u001b[2J\u009b31m\rb\u202ec';
const CONTROLS = /[^\P{Cc}\n]|\u202e/u;

describeWith(['temporal', 'redis'], 'client commands, beside a running dev', () => {
  const place = { cwd: fixtureProject() };
  let api: ReturnType<typeof createClient>;

  beforeAll(async () => {
    api = createClient({ url: (await startDev({ ...place, env: sharedServices() }, '--port', '0')).url });
  });
  afterAll(killLeftovers);

  async function waitingRun(input = PAY) {
    const { id } = await api.runs.start({ agent: 'clerk', input });
    await expect.poll(async () => (await api.runs.get(id)).status).toBe('waiting');
    return id;
  }

  describe('run', () => {
    it('prints plain lines into a pipe, then the output', async () => {
      const { code, stdout } = await runtree(place, 'run', 'clerk', 'call adder {"a":1,"b":2}');
      expect(code).toBe(0);
      expect(stdout.replace(/run_\w+/g, 'ID').replace(/\(.*tokens\)/g, '(usage)')).toBe(
        [
          '[clerk] started ID call adder {"a":1,"b":2}',
          '[clerk] says: call adder {"a":1,"b":2}',
          '[adder#1] started ID {"a":1,"b":2}',
          '[adder#1] completed (usage)',
          '[clerk] completed (usage)',
          '\nResult: {"sum":3}\n',
        ].join('\n'),
      );
    });

    it("prints one event a line with --json, ending with the root's run_end", async () => {
      const { code, stdout } = await runtree(place, 'run', 'adder', '{"a":1,"b":2}', '--json');
      const events = JSON.parse(`[${stdout.trimEnd().split('\n')}]`);
      expect(code).toBe(0);
      expect(events[0]).toMatchObject({ type: 'run_start', data: { input: { a: 1, b: 2 } } });
      expect(events.at(-1)).toMatchObject({ type: 'run_end', runId: events[0].runId, data: { output: { sum: 3 } } });
    });

    it('takes its input from a file or from standard input', async () => {
      writeFileSync(join(place.cwd, 'input.json'), '\ufeff{"a":20,"b":22}\r\n');
      expect((await runtree(place, 'run', 'adder', '@input.json')).stdout).toContain('"sum": 42');
      const piped = start(place, 'run', 'clerk', '-');
      piped.child.stdin.end('pipe\n');
      expect((await piped.ended).stdout).toMatch(/\nHello, pipe\n$/);
    });

    it.each([
      ['nobody', 'hi', 2, /no agent "nobody".*adder, clerk/],
      ['adder', 'one and two', 2, /takes JSON, an object with the fields a, b/],
      ['adder', '{"a":1}', 2, /\bb: /],
      ['clerk', 'fail', 1, /model_rejected.*No such luck/],
    ])('given %s and %s, exits with %i', async (agent, input, code, message) => {
      expect(await runtree(place, 'run', agent, input)).toMatchObject({ code, stderr: expect.stringMatching(message) });
    });

    it('approves with --yes', async () => {
      expect((await runtree(place, 'run', 'clerk', PAY, '--yes')).stdout).toContain('Result: {"paid":5}');
    });

    it.each([
      [PAY, ['--approve', '--args', '{"amount":3}'], '{"paid":3}'],
      [PAY, ['--deny', '--reason', 'too dear'], 'too dear'],
      [ASK, ['--text', 'tea'], 'tea'],
      ['call desk_look {}', ['--result', '{"sky":"grey"}'], '{"sky":"grey"}'],
    ])('without a terminal, says how to answer %s, and takes %j', async (input, flags, result) => {
      const run = start(place, 'run', 'clerk', input);
      const awaitId = await run.sees(/Answer with: runtree runs answer (\S+) /);
      expect((await runtree(place, 'runs', 'answer', awaitId, ...flags)).code).toBe(0);
      expect((await run.ended).stdout.split('Result: ')[1]).toContain(result);
    });

    it('cancels the run on Ctrl-C, where `runs watch` only leaves it', async () => {
      const run = start(place, 'run', 'clerk', PAY);
      const id = await run.sees(RUN_ID);
      const watch = start(place, 'runs', 'watch', id);
      await watch.sees(/Answer with/);
      expect((await watch.stop('SIGINT')).code).toBe(1);
      expect((await api.runs.get(id)).status).toBe('waiting');
      expect((await run.stop('SIGINT')).code).toBe(1);
      expect((await api.runs.get(id)).status).toBe('canceled');
    });

    it('lets no control character from a model or a tool through', async () => {
      const session = ['--session', 'hostile'];
      const tool = await runtree(place, 'run', 'clerk', `call desk_echo ${JSON.stringify({ text: HOSTILE })}`);
      const reply = await runtree(place, 'run', 'clerk', HOSTILE, ...session);
      const id = RUN_ID.exec(reply.stdout)?.[1] ?? '';
      const [json, ...others] = await Promise.all([
        runtree(place, 'runs', 'watch', id, '--json'),
        runtree(place, 'runs', 'show', id),
        runtree(place, 'runs', 'list', ...session),
        runtree(place, 'sessions', 'show', 'hostile'),
      ]);
      for (const { stdout } of [tool, reply, json, ...others]) {
        expect(stdout).toContain('title');
        expect(stdout).not.toMatch(CONTROLS);
      }
      expect(JSON.parse(json.stdout.trimEnd().split('\n').at(-1) ?? '').data.output).toBe(`Hello, ${HOSTILE}`);
    });
  });

  describe.skipIf(process.platform === 'win32')('run, in a terminal', () => {
    it.each([
      [PAY, /amount: 5\s+.*Approve\?/, 'y\r', '{"paid":5}'],
      [ASK, /2\. coffee\s+.*Answer:/, '2\r', 'coffee'],
    ])('draws the tree and prompts for %s', async (input, prompt, keys, result) => {
      const run = startInTerminal(place, 'run', 'clerk', input);
      // Keys pressed before the prompt must not answer it.
      run.child.stdin.write('n\r');
      await run.sees(prompt);
      run.child.stdin.write(keys);
      const { code, stdout } = await run.ended;
      expect(code).toBe(0);
      expect(stdout).toMatch(/✓ clerk run_.*\r\n└─ ✓ /);
      expect(stdout.split('Result: ').at(-1)).toContain(result);
    });

    it('asks again for a result that does not fit, and cancels on Ctrl-C at the prompt', async () => {
      const run = startInTerminal(place, 'run', 'clerk', 'call desk_look {}');
      await run.sees(/Result, as JSON/);
      run.child.stdin.write('{"sky":7}\r');
      await run.sees(/sky: .*\s+.*Result, as JSON/);
      run.child.stdin.write('\u0003');
      expect((await run.ended).code).toBe(1);
      expect((await api.runs.get(await run.sees(RUN_ID))).status).toBe('canceled');
    });
  });

  it('pauses, messages, answers, resumes, forks and cancels a run', async () => {
    const id = await waitingRun();
    expect((await runtree(place, 'runs', 'show', id)).stdout).toMatch(/Status +waiting[\s\S]*approval for desk\.pay/);
    expect((await runtree(place, 'runs', 'pause', id)).stdout).toBe(`${id} paused\n`);
    await runtreeJson(place, 'runs', 'send', id, 'thanks');
    await runtreeJson(place, 'runs', 'answer', id, '--approve');
    await runtreeJson(place, 'runs', 'resume', id);
    expect((await api.runs.result(id)).output).toBe('Hello, thanks');

    const fork = await runtreeJson(place, 'runs', 'fork', id, '--step', '1');
    expect(fork.forkOf).toEqual({ runId: id, step: 1 });
    expect((await runtree(place, 'runs', 'cancel', fork.id)).stdout).toBe(`${fork.id} canceled\n`);
    expect(await runtree(place, 'runs', 'pause', id)).toMatchObject({ code: 1, stdout: '' });
  });

  it('lists, shows and erases a session', async () => {
    for (const input of ['one', 'two']) {
      await api.runs.result((await api.runs.start({ agent: 'clerk', input, sessionId: 'ann' })).id);
    }
    expect((await runtree(place, 'sessions', 'list')).stdout).toMatch(/^ann +- /m);
    const { stdout } = await runtree(place, 'sessions', 'show', 'ann');
    expect(stdout).toBe('user: one\nclerk: Hello, one\nuser: two\nclerk: Hello, two\n');
    expect((await runtree(place, 'sessions', 'erase', 'ann')).code).toBe(0);
    expect((await api.runs.list({ sessionId: 'ann' })).runs).toEqual([]);
  });

  it('creates, pauses, lists, resumes and deletes a schedule', async () => {
    const id = (await runtree(place, 'schedules', 'create', 'adder', '{"a":1,"b":1}', '--every', '90m')).stdout.trim();
    await runtreeJson(place, 'schedules', 'pause', id);
    expect((await runtree(place, 'schedules', 'list')).stdout).toMatch(/adder +every 1h30m +paused +{"a":1,"b":1}/);
    expect((await runtreeJson(place, 'schedules', 'resume', id)).paused).toBe(false);
    await runtree(place, 'schedules', 'delete', id);
    expect((await api.schedules.list()).schedules).toEqual([]);
  });

  it('sums usage by the groups asked for', async () => {
    await api.runs.result((await api.runs.start({ agent: 'adder', input: { a: 1, b: 1 } })).id);
    const adder = (await api.usage.get({ groupBy: ['agent'] })).usage.find((row) => row.agent === 'adder');
    const { stdout } = await runtree(place, 'usage', '--group-by', 'agent');
    expect(stdout).toMatch(/^AGENT +ATTEMPTS/);
    expect(stdout).toMatch(new RegExp(`^adder +${adder?.attempts} +100% +\\d+ms +${adder?.inputTokens} `, 'm'));
  });
});
