import { readFileSync } from 'node:fs';
import { sql as raw } from 'kysely';
import { beforeAll, expect, it } from 'vitest';
import { designOf } from '../../codegen/load-project.js';
import { agent, conversations, knowledge, notes, z } from '../../dsl/index.js';
import { openMemory } from '../../runtime/memory/index.js';
import { removeOldTrees } from '../../store/retention.js';
import { scriptedModel } from '../../testing/scripted-model.js';
import { calls, memoryEnv, openForTest, realEnv, userTexts } from '../support/harness.js';
import { describeWith } from '../support/services.js';
import { describeStores, topicModel } from './support.js';

const uses = [
  knowledge('docs'),
  notes('mine', { scope: 'agent' }),
  notes('profile', { scope: 'user' }),
  notes('shared', { scope: 'tenant', approval: true }),
  conversations('past'),
  conversations('here', { scope: 'session' }),
  conversations('all', { scope: 'tenant' }),
];
const design = [
  agent('clerk', { instructions: 'Help.', uses }),
  agent('other', { instructions: 'Help.', uses }),
  agent('reader', { instructions: 'Help.', uses, recall: { collections: ['docs'], notes: ['user', 'tenant'] } }),
];

/** `tool_name {args}` makes that call, and `say text` gives that answer. */
const obedient = () =>
  scriptedModel((request) => {
    const last = request.messages.findLast(
      ({ role, content }) => role !== 'user' || !content[0].text.includes('looked up'),
    );
    if (last.role === 'tool') return 'Done';
    const [, word, rest] = /^(\S+) ?(.*)$/s.exec(last.content[0].text);
    return word.includes('_') ? calls([word, JSON.parse(rest)]) : word === 'say' ? rest.toUpperCase() : 'Noted';
  });

const [ann, bob] = [{ labels: { user: 'ann' } }, { labels: { user: 'bob' } }];

async function call(api, tool: string, args: object, request = {}) {
  const [{ result, error }] = (await api.run('clerk', `${tool} ${JSON.stringify(args)}`, request)).of('tool_end');
  return error ?? result;
}
const texts = (list) => list.map(({ text }) => text).sort();

describeStores("an agent's memory", (database) => {
  const [model, embedding] = [obedient(), topicModel()];
  let service: Awaited<ReturnType<typeof database.open>>;
  beforeAll(async () => {
    service = await database.open({ design, models: { default: model }, memory: { embedding } });
  });

  it('searches knowledge, and is told where none has been loaded', async () => {
    const api = service.as();
    expect(await call(api, 'docs_search', { query: 'car' })).toMatchObject({ code: 'no_documents' });
    await api.memory.ingest('docs', 'parking.md', { text: 'An automobile' });
    expect(await call(api, 'docs_search', { query: 'car' })).toMatchObject({ passages: [{ source: 'parking.md' }] });
  });

  it('keeps notes apart by user, agent and tenant', async () => {
    const api = service.as();
    const { id } = await call(api, 'profile_save', { text: 'Drinks green tea \0\ud800' }, ann);
    await call(api, 'mine_save', { text: 'Tea is in the cupboard' });
    const find = async (...asked) => texts((await call(...asked)).notes);
    expect(await find(api, 'profile_search', { query: 'What teas?' }, ann)).toEqual(['Drinks green tea \0\ud800']);
    expect(await find(api, 'profile_search', { query: 'tea' }, bob)).toEqual([]);
    expect(await find(service.as(), 'profile_search', {}, ann)).toEqual([]);
    expect(await find(api, 'mine_search', {}, bob)).toEqual(['Tea is in the cupboard']);
    expect(await find(api, 'mine_search', {}, { agent: 'other' })).toEqual([]);

    for (const tool of ['profile_pin', 'profile_delete'])
      expect(await call(api, tool, { id }, bob)).toMatchObject({ code: 'not_found' });
    expect(await call(api, 'profile_pin', { id }, ann)).toMatchObject({ id, pinned: true });
    expect(await call(api, 'profile_delete', { id }, ann)).toEqual({ id });
    expect(await find(api, 'profile_search', { query: 'tea' }, ann)).toEqual([]);
  });

  it('refuses a run without the user or session that a scope needs', async () => {
    const api = service.as();
    const noUser = { code: 'no_user', message: expect.stringContaining('the label "user"') };
    expect(await call(api, 'profile_save', { text: 'Tea' })).toEqual(noUser);
    expect(await call(api, 'past_search', { query: 'tea' }, { labels: { user: '' } })).toEqual(noUser);
    expect(await call(api, 'here_search', { query: 'tea' })).toMatchObject({ code: 'no_session' });
  });

  it('writes a note that needs approval only once a person gives it', async () => {
    const api = service.as();
    for (const approved of [false, true]) {
      const { id } = await api.runs.start({ agent: 'clerk', input: 'shared_save {"text":"Closed on Monday"}' });
      const [open] = await api.openAwaits(id);
      expect((await api.memory.notes.list()).notes).toEqual([]);
      await api.awaits.answer(open.id, { approved });
      await api.finish(id);
      expect((await api.memory.notes.list()).notes).toMatchObject(approved ? [{ scope: 'tenant', runId: id }] : []);
    }
  });

  it('saves and deletes once, however often a call is attempted', async () => {
    const { tenant, memory: operations } = service.as();
    const built = designOf(design, '.');
    const config = { memory: { userLabel: 'customer' } };
    const memory = await openMemory({ config, design: built, store: database.store, env: {} });
    const context = { tenant, runId: 'r', labels: { customer: 'c1' }, idempotencyKey: `call_${'1'.repeat(25)}` };
    const twice = async (tool: string, args: object) => [
      await memory.call(built.tools.get(tool), args, { ...context, attempt: 1 }),
      await memory.call(built.tools.get(tool), args, { ...context, attempt: 2 }),
    ];
    const [note, again] = await twice('profile.save', { text: 'Tea' });
    expect([again, (await operations.notes.list({ scope: 'user', owner: 'c1' })).notes]).toEqual([note, [note]]);
    expect(await twice('profile.delete', { id: note.id })).toEqual([{ id: note.id }, { id: note.id }]);
  });

  it('lets people write, page through, pin and delete notes', async () => {
    const { notes } = service.as().memory;
    const first = await notes.create({ scope: 'user', owner: 'a\0', text: 'One' });
    const second = await notes.create({ scope: 'tenant', text: 'Two', pinned: true });
    const page = await notes.list({ limit: 1 });
    expect([page.notes, (await notes.list({ cursor: page.next })).notes]).toEqual([[second], [first]]);
    expect((await notes.list({ scope: 'user' })).notes).toEqual([first]);
    expect([(await notes.pin(first.id)).pinned, (await notes.unpin(second.id)).pinned]).toEqual([true, false]);
    await notes.delete(first.id);
    for (const id of [first.id, '\0']) await expect(notes.delete(id)).rejects.toMatchObject({ code: 'not_found' });
    await expect(notes.create({ scope: 'user', text: 'One' })).rejects.toThrow('owner: Say which user');
  });

  it('recalls passages, pinned notes and matching notes at each turn, outside the transcript', async () => {
    const api = service.as();
    await api.run('reader', 'Hello');
    expect(userTexts(model.requests.at(-1))).toEqual(['Hello']);

    await api.memory.ingest('docs', 'parking.md', { text: 'An automobile' });
    const write = (owner: string, text: string, pinned = false) =>
      api.memory.notes.create({ scope: 'user', owner, text, pinned });
    await Promise.all([write('ann', 'Speaks Dutch', true), write('ann', 'Has a red car'), write('ann', 'Likes tea')]);
    await write('bob', 'Has a blue car', true);
    const asked = embedding.batches.length;
    const run = await api.run('reader', 'mine_search {"query":"car"}', ann);
    for (const request of model.requests.slice(-2)) {
      expect(userTexts(request)).toHaveLength(2);
      const found = JSON.parse(request.messages.at(-1).content[0].text.split('\n')[1]);
      expect(texts(found.notes)).toEqual(['Has a red car', 'Speaks Dutch']);
      expect(found.passages).toMatchObject([{ source: 'parking.md', text: 'An automobile' }]);
    }
    expect(embedding.batches).toHaveLength(asked + 1);
    expect(JSON.stringify(run.events)).not.toContain('Dutch');
  });

  it("finds past conversations, by default only the same user's, and indexes none until it is asked", async () => {
    const api = service.as();
    const first = await api.run('clerk', 'say the pelican flew', { ...ann, sessionId: 'a' });
    await api.run('clerk', [{ type: 'text', text: `Long ${'filler '.repeat(10_000)}\nheron` }], ann);
    await api.run('clerk', 'A pelican of my own', { ...bob, sessionId: 'b' });
    await service.as().run('clerk', 'A pelican elsewhere', ann);
    expect((await database.rows('indexed_trees')).filter(({ tenant }) => tenant === api.tenant)).toEqual([]);

    const own = await call(api, 'past_search', { query: 'Where did the pelicans go?' }, ann);
    expect(texts(own.messages)).toEqual(['THE PELICAN FLEW', 'say the pelican flew']);
    expect(own.complete).toBe(true);
    expect(own.messages.find(({ role }) => role === 'assistant')).toMatchObject({ runId: first.id, sessionId: 'a' });
    expect(texts((await call(api, 'past_search', { query: 'heron' }, ann)).messages)).toEqual([
      expect.stringMatching(/^filler.{1,1200}heron$/s),
    ]);
    const said = async (tool: string, request = {}) =>
      texts((await call(api, tool, { query: 'pelican' }, request)).messages).filter((text) => !text.includes('query'));
    expect(await said('here_search', { sessionId: 'b' })).toEqual(['A pelican of my own']);
    expect(await said('all_search')).toEqual(['A pelican of my own', 'THE PELICAN FLEW', 'say the pelican flew']);
  });

  it('forgets a conversation that is erased, or removed by retention', async () => {
    const api = service.as();
    await api.run('clerk', 'A quokka', { ...ann, sessionId: 'erased' });
    await api.run('clerk', 'A wombat', ann);
    await call(api, 'past_search', { query: 'anything' }, ann);
    const indexed = async () =>
      JSON.stringify(await database.rows('messages'))
        .match(/A (quokka|wombat)/g)
        ?.sort();
    expect(await indexed()).toEqual(['A quokka', 'A wombat']);

    await api.sessions.erase('erased');
    expect(await indexed()).toEqual(['A wombat']);
    if (database.dialect === 'sqlite') {
      await database.store.query((sql) => raw`pragma wal_checkpoint(truncate)`.execute(sql));
      const file = readFileSync(database.url.slice('file:'.length), 'latin1');
      expect([file.includes('uokka'), file.includes('ombat')]).toEqual([false, true]);
    }
    while (await removeOldTrees(database.store, new Date(Date.now() + 1_000)));
    expect([await database.rows('messages'), await database.rows('indexed_trees')]).toEqual([[], []]);
  });
});

describeWith(['temporal', 'redis', 'postgres'], 'memory on Temporal', () => {
  it('saves a note in one run, and recalls it in the next', async () => {
    const model = obedient();
    const api = await openForTest({ design, models: { default: model } }, await realEnv());
    await call(api, 'profile_save', { text: 'Speaks Dutch', pinned: true }, ann);
    await api.run('reader', 'Hello', ann);
    expect(userTexts(model.requests.at(-1))).toEqual(['Hello', expect.stringContaining('Speaks Dutch')]);
  });
});

it('recalls by what the user said, also after a refused answer and a summary', async () => {
  const options = { instructions: 'Help.', recall: { collections: ['docs'] }, output: z.object({ days: z.int() }) };
  const design = [
    agent('whole', { ...options, policy: { maxFailedTurns: 5 } }),
    agent('brief', { ...options, policy: { maxFailedTurns: 5, history: { summarizeAt: 100, keepTurns: 1 } } }),
  ];
  const recalled = [];
  const model = scriptedModel((request) => {
    if (!request.instructions.startsWith('Help.')) return 'Nothing yet';
    recalled.push(userTexts(request).at(-1).includes('five days'));
    return recalled.length % 4 === 0 ? { json: { days: 5 } } : 'Hard to say. '.repeat(50);
  });
  const service = await openForTest({ design, models: { default: model } }, memoryEnv());
  await service.memory.ingest('docs', 'refunds.md', { text: 'A refund takes five days' });
  await service.run('whole', 'When is my refund due?');
  expect((await service.run('brief', 'When is my refund due?')).of('compaction')).not.toEqual([]);
  expect(recalled).toEqual(Array(8).fill(true));
});

it('reports mistakes in the options of memory with the design', () => {
  const build = (definition) => () => designOf([definition], '.');
  expect(build(agent('a', { instructions: 'Help.', recall: {} }))).toThrow('Say what to recall');
  expect(build(knowledge('docs', { collections: [] }))).toThrow('collections');
  expect(build(knowledge('docs', { collection: 'a' }))).toThrow('"collection"');
  expect(build(notes('n'))).toThrow('scope');
  expect(build(notes('n', { scope: 'user', agent: 'a' }))).toThrow('agent');
  expect(build(conversations('c', { limit: 0 }))).toThrow('limit');
});
