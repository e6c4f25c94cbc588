import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { mcpToolset } from '../../dsl/index.js';
import { freePort } from '../../runtime/services/free-port.js';
import { startGuarded } from '../../runtime/services/guarded-process.js';
import { calls, openForTest, realEnv } from '../support/harness.js';
import { describeWith } from '../support/services.js';
import { leadWith, outcomes } from './support.js';

const script = fileURLToPath(
  new URL('../../node_modules/@modelcontextprotocol/server-everything/dist/index.js', import.meta.url),
);

const servers = {
  stdio: async () => ({ command: process.execPath, args: [script, 'stdio'] }),
  async 'streamable HTTP'() {
    const port = await freePort();
    const options = { env: { PORT: String(port) }, ready: /listening on port/ };
    onTestFinished((await startGuarded(process.execPath, [script, 'streamableHttp'], options)).stop);
    return { url: `http://127.0.0.1:${port}/mcp` };
  },
};

describeWith(['temporal', 'redis', 'postgres'], 'server-everything', () => {
  test.each(Object.keys(servers))('an agent uses it over %s', async (transport) => {
    const all = mcpToolset('all', { ...(await servers[transport]()), exclude: ['get-env', 'toggle-*', 'gzip-*'] });
    const { model, config } = leadWith(
      [all],
      [
        calls(
          ['all_echo', { message: 'é😀\0' }],
          ['all_get-sum', { a: '3', b: 4 }],
          ['all_get-sum', { a: 3 }],
          ['all_get-structured-content', { location: 'Chicago' }],
          'all_get-tiny-image',
          ['all_trigger-long-running-operation', { duration: 0.3, steps: 3 }],
        ),
      ],
    );
    const live = [];
    const sinks = [{ profile: 'debug', send: (event) => void live.push(event) }];
    const service = await openForTest(config, await realEnv(), { sinks });
    const run = await service.run('lead');

    expect(run.status).toBe('completed');
    expect(model.requests[0].tools).toContain('all_echo');
    expect(model.requests[0].tools.join()).not.toMatch(/get-env|toggle/);
    expect(outcomes(run)).toMatchObject([
      'Echo: é😀\0',
      expect.stringContaining('7'),
      { code: 'invalid_arguments', details: [{ path: 'b' }] },
      { temperature: expect.any(Number) },
      [{ type: 'text' }, { type: 'image', mediaType: 'image/png', file: 0 }, { type: 'text' }],
      expect.stringContaining('completed'),
    ]);
    expect(live.find(({ type }) => type === 'tool_progress').data.progress).toEqual({ progress: 1, total: 3 });

    const { files } = run.of('tool_end').find((end) => end.files);
    const [image] = await service.blobs.get(files.$blob);
    expect([files.preview, Buffer.from(image.data, 'base64').toString('latin1', 1, 4)]).toEqual(['image/png', 'PNG']);
    const [results, shown] = model.requests[1].messages.slice(-2);
    expect(JSON.stringify([results, run.events])).not.toContain(image.data.slice(0, 100));
    expect(shown.content[1]).toMatchObject({ type: 'file', mediaType: 'image/png', data: image.data });
  });
});
