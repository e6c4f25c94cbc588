import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { diffProject } from '../../codegen/diff/diff-project.js';
import { generate } from '../../codegen/generate.js';
import { mcpToolset } from '../../dsl/index.js';
import { agentFile, project, write } from '../codegen/project.js';
import { calls } from '../support/harness.js';
import { listed, mcpPeer } from './mcp-peer.js';
import { openLead, outcomes } from './support.js';

test('gen snapshots a server, start-up and --check do without it, and diff catches its change', async () => {
  const peer = await mcpPeer({ tools: [listed('find', { id: { type: 'string' } }), listed('drop')] });
  const options = { url: peer.url, snapshot: true };
  const root = project({
    'designs/far.ts': `import { agent, mcpToolset } from 'runtree/dsl';
      const far = mcpToolset('far', ${JSON.stringify(options)});
      export const lead = agent('lead', { instructions: 'Go', uses: [far.pick('find')] });`,
  });
  expect((await generate(root)).written).toContain('gen/mcp/far.json');
  expect(readFileSync(join(root, 'gen/types.ts'), 'utf8')).toContain('export type FarFindArgs = { id: string }');
  expect(await diffProject(root, 'gen/design.json')).toEqual([]);

  peer.seen.length = 0;
  peer.list = () => ({ tools: [listed('find', { id: { type: 'string' }, shop: { type: 'string' } })] });
  expect(await generate(root, { check: true })).toEqual({ written: [], removed: [] });
  const service = await openLead([mcpToolset('far', options)], [calls(['far_find', { id: '1' }])], { root });
  expect(peer.seen).toEqual([]);
  expect([outcomes(await service.run('lead')), peer.got('tools/list')]).toEqual([['did find'], []]);

  expect(await diffProject(root, 'gen/design.json')).toMatchObject([
    { breaking: true, path: 'far.drop' },
    { breaking: true, path: 'far.find.args.shop' },
  ]);
  expect((await generate(root, { refresh: true })).written).toContain('gen/mcp/far.json');
  await peer.stop();
  await expect(generate(root, { refresh: true })).rejects.toThrow('The MCP server of far did not list its tools');

  write(root, { 'designs/far.ts': agentFile('lead'), 'gen/mcp/mine.json': '{}' });
  expect((await generate(root)).removed).toEqual(['gen/mcp/far.json']);
  expect(existsSync(join(root, 'gen/mcp/mine.json'))).toBe(true);
});
