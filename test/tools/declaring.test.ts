// biome-ignore-all lint/suspicious/noTemplateCurlyInString: settings name variables this way
import { expect, test } from 'vitest';
import { buildDesign } from '../../dsl/build-design.js';
import { agent, commandTool, commandToolset, flow, mcpToolset, registryToolset, toolset } from '../../dsl/index.js';
import { manifestOf } from '../../dsl/manifest.js';
import { jsonShape } from '../../dsl/schema/json-shape.js';
import { toCurrentDraft } from '../../dsl/schema/to-current-draft.js';
import { resolveServer } from '../../tools/mcp/resolve-server.js';

const url = 'https://tools.example/mcp';
const far = mcpToolset('far', { url });
const lead = (options) => agent('lead', { instructions: 'Go', ...options });
const commands = (...tools) => JSON.stringify({ tools });
const filed = (options = {}) => commandToolset('set', { file: 'tools.json', ...options });
const go = { name: 'go', command: ['go'] };
const build = (definition, file = '') => buildDesign([{ definition }], { readFile: () => file });

test.each([
  [
    toolset('set', { tools: { go: commandTool({ description: 'Go', command: 'ls -l' }) } }),
    '',
    /set.go.command: .*array/,
  ],
  [filed(), commands({ ...go, timeoutSecs: 3 }), /tools\[0\].*timeoutSecs/],
  [filed(), commands({ ...go, schema: { type: 'thing' } }), /tools\[0\].schema: Not a JSON Schema/],
  [filed(), commands({ ...go, envPassthrough: ['A=b'] }), /variable's name/],
  [filed(), commands(go, go), /Two tools are named "go"/],
  [filed(), '{\n"tools": [] x', /not valid JSON, at line 2/],
  [filed(), '{\n"tools": [\n{ "name": go },\n{}\n]\n}', /not valid JSON, at line 3/],
  [filed(), '{\n"tools": [\n', /not valid JSON, at line 2/],
  [filed({ tools: { og: { approval: true } } }), commands(go), /set.tools.og: No tool .* go/],
  [filed({ include: ['go', 'og*'] }), commands(go), /set.include.*og\*.*: No tool .* go/],
  [filed({ exclude: ['set.go'] }), commands(go), /set.exclude.*set.go.*: No tool .* go/],
  [mcpToolset('far', { url, command: 'x' }), '', /one of `command`, `url` and `file`/],
  [mcpToolset('far', { url, env: { A: 'b' } }), '', /far.env: This goes with `command`/],
  [mcpToolset('far', { file: 'mcp.json' }), '{"mcpServers":{"near":{}}}', /no server "far".*near/],
  [mcpToolset('far', { url, snapshot: true }), '', /gen\/mcp\/far.json.*Run `runtree gen`/],
  [mcpToolset('far', { url, approval: 'conditional' }), '', /found at run time/],
  [registryToolset('far', { version: 'newest' }), '', /semver range/],
  [flow('steps', { nodes: { one: { use: far.pick('go') } } }), '', /none can be picked. Set `snapshot: true`/],
  [lead({ planner: 'plan', toolSearch: true }), '', /lead.toolSearch: .*planner/],
  [lead({ toolSearch: { always: ['orders_find'] } }), '', /"orders_find" matches nothing/],
])('mistake %# is refused with its place and remedy', (definition, file, message) => {
  expect(() => build(definition, file)).toThrow(message);
});

test('options apply to all tools and then to some, and odd names become legal and distinct', () => {
  const file = commands({ ...go, timeoutSec: 2 }, { ...go, name: 'a/b' }, { ...go, name: 'a b' }, { ...go, name: 'x' });
  const options = {
    exclude: ['x', 'drop_*'],
    tags: ['all'],
    cache: '1s',
    tools: { 'a*': { approval: true, tags: ['some'] } },
  };
  const some = { name: expect.stringMatching(/^a_b_\w{8}$/), approval: true, cache: null, tags: ['all', 'some'] };
  expect([...build(filed(options), file).tools.values()]).toMatchObject([{ timeout: 2_000, cache: 1_000 }, some, some]);
});

test('how a server is reached stays out of the manifest', () => {
  const manifest = manifestOf(build(lead({ uses: [mcpToolset('far', { url, headers: { key: 'secret' } })] })));
  expect(JSON.stringify(manifest)).not.toMatch(/secret|example/);
  expect(manifest.agents.lead.uses).toEqual(['far.*']);
});

test.each([
  [
    'Claude Desktop',
    '{"mcpServers":{"s":{"command":"npx","args":["-y","x"],"env":{"KEY":"${KEY}","PORT":80,"MODE":"${MODE:-fast}"}}}}',
    { argv: ['npx', '-y', 'x'], env: { KEY: 'k', PORT: '80', MODE: 'fast' }, cwd: '/project' },
  ],
  [
    'Cursor',
    '{"mcpServers":{"s":{"url":"http://a.example/sse","headers":{"Key":"${env:KEY}"}}}}',
    { url: 'http://a.example/sse', sse: true, headers: { Key: 'k' } },
  ],
  [
    'VS Code',
    '{ // mine\n"servers":{"s":{"type":"http","url":"http://a.example/*/sse",/* or */"headers":{"Key":"${input:key}",},}},}',
    { url: 'http://a.example/*/sse', sse: false, headers: { Key: 'k' } },
  ],
  [
    "VS Code's settings",
    '{"mcp":{"servers":{"s":{"command":"uvx some-server","cwd":"${workspaceFolder}/sub","envFile":".env"}}}}',
    { argv: ['uvx', 'some-server'], cwd: '/project/sub', env: { FROM: 'file' } },
  ],
  [
    'a client that takes a whole command line',
    JSON.stringify({ mcpServers: { s: { command: `npx files "C:\\My Files" --name='a b' $(id)` } } }),
    { argv: ['npx', 'files', 'C:\\My Files', '--name=a b', '$(id)'] },
  ],
])('the JSON of %s is read as it is', (_client, text, endpoint) => {
  const host = { root: '/project', env: { KEY: 'k' }, readFile: (path) => (path === '.env' ? 'FROM=file' : text) };
  expect(resolveServer({ file: 'mcp.json', server: 's' }, host)).toMatchObject(endpoint);
});

test('a variable that is not set is named', () => {
  expect(() => resolveServer({ url: '${WHERE}', headers: {} }, { root: '.', env: {} })).toThrow(
    'WHERE, which is not set',
  );
});

test("a draft-07 schema's tuples, references and formats hold", async () => {
  const shape = jsonShape(
    toCurrentDraft({
      $schema: 'http://json-schema.org/draft-07/schema#',
      type: 'object',
      definitions: {
        'a point': { type: 'array', items: [{ type: 'number' }, { type: 'string' }], additionalItems: false },
      },
      properties: {
        from: { $ref: '#/definitions/a%20point' },
        to: { $ref: '#/properties/from' },
        id: { type: 'string', format: 'uuid' },
        python: { type: 'string', pattern: '(?P<name>a)' },
        remote: { $ref: 'https://schemas.example/other.json' },
      },
      additionalProperties: false,
    }),
  );
  const mended = await shape.decode({ from: ['1', '2'], to: '[3,"4"]', python: 'a', remote: 1 }, { repair: true });
  expect(mended.json).toEqual({ from: [1, '2'], to: [3, '4'], python: 'a', remote: 1 });
  const { issues } = await shape.decode({ from: ['1'], to: [1, 'a', 2], id: 'x', extra: 1 });
  expect(issues.map(({ path }) => path).sort()).toEqual(['extra', 'from[0]', 'id', 'to']);
});
