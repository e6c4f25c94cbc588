import { createOpenAI } from '@ai-sdk/openai';
import { APICallError } from '@ai-sdk/provider';
import { beforeAll, expect, it } from 'vitest';
import { describeStores, topicModel } from './support.js';

const HANDBOOK = `# Handbook

## Refunds
Refunds are paid within five working days.

## Parking
Leave your automobile behind the café.
`;

const fill = async ({ memory }, texts: Record<string, string>) => {
  for (const [source, text] of Object.entries(texts)) await memory.ingest('docs', source, { text });
};
const search = ({ memory }, query: string, more = {}) => memory.search({ collections: ['docs'], query, ...more });
const sourcesFor = async (api, query: string) => (await search(api, query)).passages.map(({ source }) => source);
const refusal = (statusCode: number, message: string, responseHeaders = {}) =>
  new APICallError({ message, url: '', requestBodyValues: {}, statusCode, responseHeaders });

describeStores('knowledge by its words', (database) => {
  let service: Awaited<ReturnType<typeof database.open>>;
  beforeAll(async () => {
    service = await database.open({});
  });

  it('answers a question with the passage and where it is from', async () => {
    const api = service.as();
    await fill(api, { 'a/handbook.md': HANDBOOK });
    expect(await search(api, 'How long does it take until I get my refund?')).toEqual({
      mode: 'text',
      passages: [
        {
          collection: 'docs',
          source: 'a/handbook.md',
          title: 'Handbook',
          heading: 'Handbook > Refunds',
          text: '# Handbook\n\n## Refunds\nRefunds are paid within five working days.',
        },
      ],
    });
  });

  it('ranks a rare word above a repeated common one', async () => {
    const api = service.as();
    const common = Array.from({ length: 8 }, (_, n) => [`common-${n}`, 'Order order order shipping shipping']);
    await fill(api, { rare: 'A damaged parcel goes back to the depot', ...Object.fromEntries(common) });
    expect((await sourcesFor(api, 'order shipping damaged'))[0]).toBe('rare');
  });

  it('finds words in any script, without regard to case and accents', async () => {
    const api = service.as();
    await fill(api, {
      zh: '退款将在五个工作日内到账。我的猫很可爱。',
      ja: 'パスワードをリセットするには設定を開きます',
      ko: '환불은 영업일 기준으로 처리됩니다',
      th: 'การคืนเงินใช้เวลาห้าวัน',
      ru: 'Возврат денег',
      hi: 'धनवापसी पाँच दिन',
      de: 'Die Straße zum Café, ＡＢＣ-123',
    });
    const queries = {
      退款需要多久: 'zh',
      猫: 'zh',
      リセット: 'ja',
      환불: 'ko',
      คืนเงิน: 'th',
      ВОЗВРАТ: 'ru',
      धनवापसी: 'hi',
    };
    for (const [query, source] of Object.entries({ ...queries, STRASSE: 'de', 'cafe\u0301': 'de', abc: 'de' }))
      expect(await sourcesFor(api, query), query).toEqual([source]);
  });

  it('takes a query for text, and keeps any text as it is', async () => {
    const api = service.as();
    const text = 'A \x1b[32mzebra \0 and \ud800 and \'"\\ $1';
    await api.memory.ingest('docs', '100% "it\'s"', { text, title: 'T\0\ud800' });
    const queries = [
      '"zebra',
      'NOT zebra',
      'zebra*) OR (',
      'terms:zebra',
      "!zebra & ' | \\",
      'zebra\0\ud800',
      '-zebra',
    ];
    for (const query of [...queries, `${Array.from({ length: 5_000 }, (_, n) => `w${n}`).join(' ')} zebra`])
      expect((await search(api, query)).passages, query.slice(0, 20)).toMatchObject([{ text, title: 'T\0\ud800' }]);
    for (const query of ['*', ' ', 'and', 'zeb*']) expect(await sourcesFor(api, query)).toEqual([]);
  });

  it('replaces a changed source, and leaves an unchanged one', async () => {
    const api = service.as();
    const put = (text: string, more = {}) => api.memory.ingest('docs', 'a', { text, ...more });
    const added = await put('Old\nwalrus');
    expect(added).toMatchObject({ outcome: 'added', chunks: 1, embedding: null });
    expect(await put('Old\r\nwalrus')).toEqual({ ...added, outcome: 'unchanged' });
    expect(await put('Old\nwalrus', { force: true })).toMatchObject({ outcome: 'replaced' });
    expect(await put('New narwhal')).toMatchObject({ outcome: 'replaced' });
    expect([await sourcesFor(api, 'walrus'), await sourcesFor(api, 'narwhal')]).toEqual([[], ['a']]);
  });

  it('keeps one whole version when two processes replace a source at once', async () => {
    const api = service.as();
    const other = (await database.open({})).as(api.tenant);
    const version = (word: string, sections: number) => ({ a: `## ${word}\nText\n`.repeat(sections) });
    await Promise.all([fill(api, version('walrus', 150)), fill(other, version('narwhal', 120))]);
    const [{ chunks }] = (await api.memory.sources.list('docs')).sources;
    const kept = [(await sourcesFor(api, 'walrus')).length > 0, (await sourcesFor(api, 'narwhal')).length > 0];
    expect(kept).toEqual([chunks === 150, chunks === 120]);
  });

  it('lists and deletes, within the tenant and the named collections', async () => {
    const [api, stranger] = [service.as(), service.as()];
    await fill(api, { a: 'Otter one', b: 'Otter two', c: 'Otter three' });
    await api.memory.ingest('more', 'a', { text: '<title>Page</title><p>Otter <b>four</b>', format: 'html' });
    await fill(stranger, { theirs: 'Otter' });
    expect((await sourcesFor(api, 'otter')).sort()).toEqual(['a', 'b', 'c']);
    expect((await search(api, 'otter four', { collections: ['docs', 'more'], limit: 1 })).passages).toMatchObject([
      { collection: 'more', title: 'Page', text: 'Otter four' },
    ]);
    const page = await api.memory.sources.list('docs', { limit: 2 });
    const last = await api.memory.sources.list('docs', { cursor: page.next });
    expect([...page.sources, ...last.sources].map(({ name }) => name)).toEqual(['a', 'b', 'c']);

    await expect(stranger.memory.sources.delete('docs', 'a')).rejects.toMatchObject({ code: 'not_found' });
    await api.memory.sources.delete('docs', 'a');
    expect((await sourcesFor(api, 'otter')).sort()).toEqual(['b', 'c']);
    await api.memory.collections.delete('docs');
    expect(await api.memory.collections.list()).toEqual({ collections: [{ name: 'more', sources: 1, chunks: 1 }] });
    await expect(search(api, 'otter')).rejects.toThrow('There is no collection "docs". The collections are: more.');
    expect(await sourcesFor(stranger, 'otter')).toEqual(['theirs']);
  });

  it('names what is wrong with a request', async () => {
    const { memory } = service.as();
    await expect(memory.ingest('a\0', 'a', { text: '' })).rejects.toThrow(/^collection: /);
    await expect(memory.ingest('a', 'a', { text: 'x'.repeat(5_000_001) })).rejects.toThrow(/Split it/);
    await expect(memory.sources.list('a', { cursor: '\0' })).rejects.toThrow(/^cursor: /);
    await expect(memory.collections.delete('\0')).rejects.toMatchObject({ code: 'not_found' });
    await expect(database.open({ memory: { embedding: 'openai:small' } })).rejects.toThrow(/AI SDK embedding model/);
  });
});

describeStores('knowledge by its meaning', (database) => {
  const open = async (overrides = {}, tenant?: string) => {
    const model = topicModel(overrides);
    const { as, logs } = await database.open({ memory: { embedding: model } });
    return { api: as(tenant), as, model, logs };
  };

  it('finds by meaning, by words, and first of all by both', async () => {
    const { api, as } = await open({ specificationVersion: 'v4' });
    await fill(api, { meaning: 'An automobile', words: 'A permit', both: 'A vehicle permit for money', no: 'Kittens' });
    await fill(as(), { theirs: 'A car permit' });
    expect((await search(api, 'car permit')).mode).toBe('hybrid');
    const [first, ...others] = await sourcesFor(api, 'car permit');
    expect([first, others.sort()]).toEqual(['both', ['meaning', 'words']]);
  });

  it("embeds in batches of the model's limit, scans past a page, and deletes vectors with their source", async () => {
    const { api, model } = await open({ maxEmbeddingsPerCall: Promise.resolve(50), padding: 3_069 });
    const table = database.pgvector ? 'chunk_pgvectors' : 'chunk_vectors';
    await fill(api, { long: `${'## Cats\nKittens\n'.repeat(119)}## Last\nAn automobile` });
    expect(model.batches.map(({ length }) => length)).toEqual([50, 50, 20]);
    expect((await search(api, 'car')).passages).toMatchObject([{ heading: 'Last' }]);
    const before = (await database.rows(table)).length;
    await api.memory.collections.delete('docs');
    expect(await database.rows(table)).toHaveLength(before - 120);
  });

  it('keeps the earlier version, and searches by words, while the model fails', async () => {
    const { api, model, logs } = await open();
    await fill(api, { a: HANDBOOK });
    model.failure = refusal(401, 'Incorrect API key sk-0123456789abcdef');
    await expect(fill(api, { a: 'Other' })).rejects.toThrow('topics:one failed: Incorrect API key [redacted]');
    expect(await search(api, 'parking')).toMatchObject({ mode: 'text', passages: [{ source: 'a' }] });
    expect(logs).toEqual([expect.stringContaining('Searching by words alone')]);
  });

  it("waits out a provider's rate limit, and refuses what is no vector", async () => {
    const replies = [
      Response.json({ error: { message: 'Slow down' } }, { status: 429, headers: { 'retry-after-ms': '5' } }),
      Response.json({ data: [{ embedding: [0.5, 0.25] }] }),
      Response.json({ data: [] }),
    ];
    const embedding = createOpenAI({ apiKey: 'none', fetch: async () => replies.shift() }).embeddingModel('small');
    const { memory } = (await database.open({ memory: { embedding } })).as();
    expect(await memory.ingest('docs', 'a', { text: 'One' })).toMatchObject({ embedding: 'openai:small' });
    await expect(memory.ingest('docs', 'a', { text: 'Two' })).rejects.toThrow('one vector of numbers for each text');
  });

  it("never compares two models' vectors, and embeds again at the next ingest", async () => {
    const { api: before } = await open();
    await fill(before, { a: 'An automobile', b: 'A vehicle' });
    const { api, logs } = await open({ modelId: 'two' }, before.tenant);
    expect(await search(api, 'car')).toEqual({ mode: 'text', passages: [] });
    expect(await api.memory.ingest('docs', 'a', { text: 'An automobile' })).toMatchObject({
      outcome: 'replaced',
      embedding: 'topics:two',
    });
    expect([await sourcesFor(api, 'car'), await sourcesFor(api, 'vehicle')]).toEqual([['a'], ['b', 'a']]);
    expect(logs).toEqual([expect.stringContaining('Ingest them again')]);

    const longer = await open({ padding: 1 }, before.tenant);
    expect(await search(longer.api, 'car')).toEqual({ mode: 'text', passages: [] });
    expect(longer.logs).toContainEqual(expect.stringContaining('--force'));
  });
});
