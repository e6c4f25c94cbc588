import { subscribe } from 'node:diagnostics_channel';
import { Ajv2020 } from 'ajv/dist/2020.js';
import type { FastifyInstance } from 'fastify';
import { beforeAll, describe, expect, it } from 'vitest';
import { impliedScopes, scopeSchema } from '../../contracts/scopes.js';
import { createWorld, type Probe, probesOf, type World } from './probes.js';
import { useStack, withKeyedModel } from './stack.js';

/** What the router really serves, learnt apart from the document. */
const served = new Set<string>();
subscribe('fastify.initialization', (message) => {
  (message as { fastify: FastifyInstance }).fastify.addHook('onRoute', ({ method, url }) => {
    for (const verb of [method].flat()) if (verb !== 'HEAD') served.add(`${verb} ${url.replace(/:(\w+)/g, '{$1}')}`);
  });
});

const DASHBOARD = ['GET /', 'GET /assets/{file}'];
const stack = useStack({ configure: withKeyedModel });
const ajv = new Ajv2020({ strict: false, validateFormats: false });
let paths: Record<string, Record<string, { security: unknown }>>;

beforeAll(async () => {
  const { body } = await stack.request('GET', '/openapi.json');
  paths = body.paths;
  ajv.addSchema(body, 'api');
});

const documented = () =>
  Object.entries(paths).flatMap(([path, item]) => Object.keys(item).map((verb) => `${verb.toUpperCase()} ${path}`));

/** The validator of the schema at this place under a route's operation. It throws if there is none. */
function schemaAt(route: string, ...place: (string | number)[]) {
  const [verb = '', path = ''] = route.split(' ');
  const pointer = ['paths', path, verb.toLowerCase(), ...place].map((key) => String(key).replaceAll('/', '~1'));
  const validate = ajv.getSchema(`api#/${pointer.map(encodeURIComponent).join('/')}`);
  if (!validate) throw new Error(`The document has nothing at ${route} ${place.join(' ')}`);
  return validate;
}

/** Makes the call, and holds whatever comes back to the document. */
async function call(route: string, { path, body }: Probe, authorization?: string) {
  const headers = authorization ? { authorization } : undefined;
  const response = await fetch(stack.url + path, { method: route.split(' ')[0], headers, body: JSON.stringify(body) });
  const { status } = response;
  const type = response.headers.get('content-type')?.split(';')[0];
  const text = type === 'text/event-stream' ? String(await response.body?.cancel()) : await response.text();
  if (!type) schemaAt(route, 'responses', status);
  else {
    const validate = schemaAt(route, 'responses', status, 'content', type, 'schema');
    validate(type === 'application/json' ? JSON.parse(text) : text);
    expect(validate.errors, `${route} ${status}`).toBeNull();
  }
  return { status, text };
}

const blank = { runId: '', sessionId: '', blobId: '', awaitId: '', endedSessionId: '', scheduleId: '' };
const probed = Object.keys(probesOf(blank));

it('documents every route, and has a probe for each', () => {
  expect(documented().sort()).toEqual([...served].filter((route) => !DASHBOARD.includes(route)).sort());
  expect(probed.toSorted()).toEqual(documented().sort());
});

it('has schemas that refuse what does not fit', async () => {
  const run = await stack.start(['Hi']);
  const reply = schemaAt('GET /v1/runs/{id}', 'responses', 200, 'content', 'application/json', 'schema');
  expect([reply(run), reply({ ...run, status: 'lost' }), reply({ ...run, usage: {} })]).toEqual([true, false, false]);
  const answer = schemaAt('POST /v1/awaits/{id}', 'requestBody', 'content', 'application/json', 'schema');
  expect([answer({ answer: 'Yes' }), answer({ approved: 'yes' })]).toEqual([true, false]);
  const start = schemaAt('POST /v1/runs', 'requestBody', 'content', 'application/json', 'schema');
  expect([start({ agent: 'a' }), start({ agent: 'a', input: 'Hi', policy: { maxTurns: null } })]).toEqual([
    false,
    false,
  ]);
});

describe('the guard of', () => {
  let world: World;
  let strangers = 0;
  const keys: Record<string, string> = {};
  beforeAll(async () => {
    for (const scope of scopeSchema.options) keys[scope] = await stack.keyOf('acme', [scope]);
  });

  it.each(probed)('%s', async (route) => {
    world ??= await createWorld(stack);
    const probe = probesOf(world)[route] as Probe;
    const { scope, stranger = 404, token = 404, status = 200 } = probe;
    const [verb = '', path = ''] = route.split(' ');
    const callWith = (key?: string) => call(route, probe, `Bearer ${key}`);
    expect(paths[path]?.[verb.toLowerCase()]?.security).toEqual(scope === 'public' ? [] : [{ bearer: [scope] }]);

    const inUrl = { ...probe, path: `${probe.path}${probe.path.includes('?') ? '&' : '?'}token=${stack.key}` };
    for (const authorization of [undefined, 'Bearer rt_unknown', 'Bearer rtt_unknown', 'Basic abc']) {
      expect((await call(route, inUrl, authorization)).status, authorization).toBe(scope === 'public' ? 200 : 401);
    }

    for (const narrow of scopeSchema.options) {
      if (scope === 'public' || impliedScopes([narrow]).includes(scope)) continue;
      expect((await callWith(keys[narrow])).status, `scope ${narrow}`).toBe(403);
    }

    const elsewhere = { sessionId: 'elsewhere', agent: 'clerk', profile: 'debug' } as const;
    const minted = await stack.client.tokens.create({ ...elsewhere, scopes: ['run', 'approve'] });
    const outsiders = [
      ['another tenant', await stack.keyOf(`stranger-${++strangers}`), stranger],
      ["another session's token", minted.token, token],
    ] as const;
    for (const [who, key, expected] of outsiders) {
      const reply = await callWith(key);
      expect(reply.status, `${who}: ${reply.text}`).toBe(expected);
      // A refusal may repeat the id that was asked for.
      if (reply.status >= 400 || JSON.parse(reply.text.startsWith('{') ? reply.text : '{}').error) continue;
      for (const id of Object.values(world)) expect(reply.text, who).not.toContain(id);
    }
    expect((await stack.client.runs.get(world.runId)).status).toBe('waiting');

    // The probe must be one that works, or the refusals above would prove nothing.
    // A lease answers only to the key that took it.
    const holder = scope === 'provide' ? Reflect.get(world, 'providerKey') : undefined;
    const reply = await callWith(holder ?? keys[scope === 'public' ? 'read' : scope]);
    expect(reply.status, reply.text).toBe(status);
    if (status < 400) expect(reply.text).not.toMatch(/^{("jsonrpc":"2.0","id":1,)?"error"/);
    if (probe.body) {
      expect(schemaAt(route, 'requestBody', 'content', 'application/json', 'schema')(probe.body)).toBe(true);
    }
    if (verb !== 'GET') world = await createWorld(stack);
  });
});
