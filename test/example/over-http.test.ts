import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import {
  checkout,
  descendantsOf,
  killLeftovers,
  sharedServices,
  startDev,
  startProcess,
  survivorsOf,
} from '../cli/processes.js';
import { describeWith } from '../support/services.js';
import { copyOfExample, folderWith, installed } from './audited-project.js';

const shop = () =>
  folderWith({
    'package.json': { name: 'shop', dependencies: { sound: '^1.0.0', '@acme/old': '^2.0.0', absent: '^1.0.0' } },
    ...installed('sound'),
    ...installed('@acme/old', { version: '1.4.2', scripts: { postinstall: 'node setup.js' } }),
  });

async function post(url: string, body: unknown) {
  const headers = { 'content-type': 'application/json' };
  const reply = await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) });
  return { status: reply.status, body: await reply.json() };
}

describeWith(['temporal', 'redis'], 'the example', () => {
  afterEach(killLeftovers);

  it('starts over HTTP, streams its tree to a WebSocket in order, and writes its report once approved', async () => {
    const cwd = copyOfExample();
    const { url } = await startDev({ cwd, env: sharedServices() }, '--port', '0');
    const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/ws`);
    const frames = [];
    socket.on('message', (data) => frames.push(JSON.parse(String(data))));
    await once(socket, 'open');

    const started = await post(`${url}/v1/runs`, { agent: 'audit', input: {}, labels: { project: shop() } });
    expect(started.status).toBe(201);
    const { id } = started.body;
    socket.send(JSON.stringify({ op: 'subscribe', runId: id }));

    const approval = () => frames.find(({ type }) => type === 'await_start');
    await expect.poll(approval).toMatchObject({ data: { kind: 'approval', tool: 'report.write' } });
    const reportFile = join('.runtree', 'reports', `${id}.md`);
    expect(existsSync(join(cwd, reportFile))).toBe(false);
    expect((await post(`${url}/v1/awaits/${approval().data.awaitId}`, { approved: true })).status).toBe(200);
    await expect.poll(() => frames.at(-1)).toMatchObject({ op: 'end', runId: id });
    socket.close();

    const tree = await (await fetch(`${url}/v1/runs/${id}/tree`)).json();
    expect(tree).toMatchObject({ agent: 'audit', status: 'completed', output: expect.stringContaining(reportFile) });
    expect(tree.output).toContain('stand-in, not by a language model');
    expect(tree.children.map(({ agent, status, output }) => [agent, status, output.name, output.version])).toEqual([
      ['inspector', 'completed', '@acme/old', '1.4.2'],
      ['inspector', 'completed', 'absent', null],
      ['inspector', 'completed', 'sound', '1.0.0'],
    ]);

    const logged = frames.filter(({ seq }) => seq !== undefined);
    expect(logged.map(({ seq }) => seq)).toEqual(logged.map((_, at) => at + 1));
    const story = (runId: string) =>
      logged
        .filter((event) => event.runId === runId && !['usage', 'run_status'].includes(event.type))
        .map(({ type, data }) => (type.startsWith('tool_') ? `${type} ${data.tool}` : type));
    expect(story(id)).toEqual([
      'run_start',
      ...['assistant_turn', 'tool_start project.dependencies', 'tool_end project.dependencies'],
      ...['assistant_turn', ...Array(3).fill('tool_start inspector'), ...Array(3).fill('tool_end inspector')],
      ...['assistant_turn', 'tool_start report.write', 'await_start', 'await_end', 'tool_end report.write'],
      ...['assistant_turn', 'run_end'],
    ]);
    for (const child of tree.children) {
      const call = logged.filter(({ data }) => data.childRunId === child.id);
      const own = logged.filter(({ runId }) => runId === child.id);
      const span = [call[0], own[0], own.at(-1), call[1]];
      expect(span.map(({ type }) => type)).toEqual(['tool_start', 'run_start', 'run_end', 'tool_end']);
      expect(span.toSorted((a, b) => a.seq - b.seq)).toEqual(span);
    }

    const pieces = frames.filter(({ type }) => type === 'assistant_reply');
    expect(pieces.some(({ data }) => data.offset > 0)).toBe(true);
    for (const piece of pieces) {
      const { step, offset, text } = piece.data;
      const turn = frames
        .slice(frames.indexOf(piece))
        .find(({ type, runId, data }) => type === 'assistant_turn' && runId === piece.runId && data.step === step);
      expect(turn.data.text.slice(offset, offset + text.length)).toBe(text);
    }

    const report = readFileSync(join(cwd, reportFile), 'utf8');
    expect(report).toContain('Audited 3 dependencies of shop. Findings: 1 high, 2 medium, 0 low.');
    expect(report.split('\n').filter((line) => /^\| (high|medium|low) /.test(line))).toEqual([
      '| high | @acme/old | Version 1.4.2 is installed, outside the range ^2.0.0. |',
      '| medium | @acme/old | Runs a script on postinstall: node setup.js |',
      '| medium | absent | Is not installed, so its files were not read. |',
    ]);
    expect(report).toContain('| sound | 1.0.0 | MIT |');
  });

  it('is run by the start script, which approves it without a terminal and then stays up', async () => {
    const place = { cwd: copyOfExample(), env: sharedServices() };
    const script = startProcess(place, process.execPath, [join(checkout, 'scripts/start.mjs'), shop(), '--port', '0']);
    const url = await script.sees(/^listening on (\S+)\n/m);
    const report = await script.sees(/The report is in (\S+)[\s\S]*listening on/);
    expect(readFileSync(join(place.cwd, report), 'utf8')).toContain('3 dependencies of shop');
    expect((await (await fetch(`${url}/v1/runs`)).json()).runs).toMatchObject([{ status: 'completed' }]);

    const family = descendantsOf(script.child.pid);
    expect((await script.stop('SIGINT')).code).toBe(0);
    expect(survivorsOf(family)).toEqual([]);
  });
});
