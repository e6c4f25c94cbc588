import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { applyEvent, foldEvents } from 'runtree';
import { expect, it, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { startServer } from '../../server/index.js';
import { gate, openForTest, realEnv } from '../support/harness.js';
import { describeWith } from '../support/services.js';
import { startWorker } from './worker-process.js';

const root = fileURLToPath(new URL('crash-project', import.meta.url));

/**
 * `reply(name, times)` scripts the turn `agent.turn`, which stays open after its chunks `until` a promise settles.
 * `hangs(name, times)` keeps an effect from answering.
 */
async function startWitness(reply, hangs = () => false) {
  const [requests, effects] = [[], []];
  const server = createServer(async (request, response) => {
    const body = await json(request);
    if (request.url === '/effect') {
      effects.push(body);
      if (!hangs(body.name, effects.filter(({ name }) => name === body.name).length)) response.end('ok');
      return;
    }
    const turn = `${body.messages[0].content}.${1 + body.messages.filter(({ role }) => role === 'assistant').length}`;
    requests.push(turn);
    const { chunks = [], tools = [], until } = reply(turn, requests.filter((each) => each === turn).length);
    const send = (delta, finish_reason) =>
      response.write(`data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason }] })}\n\n`);
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const content of chunks) send({ content });
    await until;
    for (const [index, name] of tools.entries()) {
      send({
        tool_calls: [
          { index, id: `c${index}`, function: { name, arguments: name === 'child' ? '{"message":"Go"}' : '{}' } },
        ],
      });
    }
    send({}, tools.length > 0 ? 'tool_calls' : 'stop');
    response.end('data: [DONE]\n\n');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests, effects };
}

async function deploy(database, witness) {
  const env = { ...(await realEnv(database)), WITNESS_URL: witness.url };
  const [service, worker] = await Promise.all([
    openForTest({}, env, { config: undefined, root, worker: false }),
    startWorker(root, env),
  ]);
  return { env, service, worker };
}

describeWith(['temporal', 'redis', 'postgres'], 'a worker that is killed', () => {
  it("in the middle of a child's streamed reply is replaced, with no step made again and the stored text on screen", async () => {
    const shown = gate();
    const witness = await startWitness((turn, times) => {
      if (turn === 'child.2' && times === 1) return { chunks: ['The first ', 'half of'], until: new Promise(() => {}) };
      // A viewer that learns of the turn from the store first never gets its live text.
      if (turn === 'child.2') return { chunks: ['Another ', 'answer'], until: shown.pass() };
      return {
        'lead.1': { tools: ['t_look'] },
        'lead.2': { tools: ['child'] },
        'child.1': { tools: ['t_send'] },
        'lead.3': { chunks: ['Done'] },
      }[turn];
    });
    const { env, service, worker } = await deploy('postgres', witness);
    const server = await startServer(service, { host: '127.0.0.1', port: 0, auth: 'dev' });
    onTestFinished(() => server.close());
    const { id } = await service.runs.start({ agent: 'lead', input: 'Go' });

    const [tree, drafts, seqs] = [foldEvents(), new Set(), []];
    const socket = new WebSocket(`${server.url.replace('http', 'ws')}/v1/ws`);
    socket.on('open', () => socket.send(JSON.stringify({ op: 'subscribe', runId: id })));
    socket.on('message', (frame) => {
      const event = JSON.parse(String(frame));
      if (event.op) return;
      if (event.seq) seqs.push(event.seq);
      const run = applyEvent(tree, event);
      if (run?.agent === 'child' && run.draft) drafts.add(run.draft.text);
      if (drafts.has('Another answer')) shown.open();
    });
    await expect.poll(() => [...drafts]).toContain('The first half of');
    worker.kill('SIGKILL');
    await startWorker(root, env);

    const run = await service.finish(id);
    await expect.poll(() => tree.root.status).toBe('completed');
    expect(witness.requests).toEqual(['lead.1', 'lead.2', 'child.1', 'child.2', 'child.2', 'lead.3']);
    expect(witness.effects.map(({ name }) => name)).toEqual(['look', 'send']);
    expect(run.of('attempt_failed')).toMatchObject([{ step: 2, attempt: 1, code: 'worker_crashed' }]);
    expect(seqs).toEqual(run.events.map(({ seq }) => seq));
    expect([...drafts].at(-1)).toBe('Another answer');
    const [stored] = (await service.runs.tree(id)).children;
    expect([stored.output, tree.root.children[0].turns.at(-1).text]).toEqual(['Another answer', 'Another answer']);
  });

  it('after side effects retries one with its idempotency key, and reports an atMostOnce one as unknown', async () => {
    const witness = await startWitness(
      (turn) => (turn === 'lead.1' ? { tools: ['t_send', 't_pay'] } : { chunks: ['Done'] }),
      (_name, times) => times === 1,
    );
    const { env, service, worker } = await deploy('sqlite', witness);
    const { id } = await service.runs.start({ agent: 'lead', input: 'Go' });
    await expect.poll(() => witness.effects).toHaveLength(2);
    worker.kill('SIGKILL');
    await startWorker(root, env);

    const run = await service.finish(id);
    const [send, pay] = run.of('tool_start').map(({ callId }) => callId);
    expect(witness.effects.map(({ idempotencyKey }) => idempotencyKey).sort()).toEqual([send, send, pay]);
    expect(run.of('tool_end')).toContainEqual(expect.objectContaining({ callId: send, result: 'ok' }));
    expect(run.of('tool_end').find(({ callId }) => callId === pay).error.code).toBe('outcome_unknown');
  });
});
