import { createTestRuntime, scriptedModel } from 'runtree/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { chooseLibrary } from '../../handlers/research/libraries.js';
import { researchHandlers } from '../../handlers/research/steps.js';
import { standInTurn } from '../../handlers/stand-in/model.js';
import config from '../../runtree.config.js';
import { reply, serve } from '../tools/built-in/support.js';
import { folderWith } from './audited-project.js';

async function research(question, { labels = {}, env = {}, turn = standInTurn }) {
  const runtime = await createTestRuntime({
    ...config,
    models: { default: scriptedModel(turn) },
    tools: { ...config.tools, ...researchHandlers(chooseLibrary(env)) },
  });
  onTestFinished(() => runtime.close());
  const trace = await runtime.run('research', question, { labels });
  return { ...trace, drafts: trace.calls.filter(({ tool }) => tool === 'research_writer') };
}

const FERRY = { text: 'The ferry leaves at nine.', source: 'ferry.md' };
const FALSE = { text: 'The ferry leaves at ten.', source: 'ferry.md' };
const labels = {
  documents: folderWith({
    'ferry.md': '# The ferry leaves\n\nIt is blue. The ferry\nleaves at nine.',
    'town/café.txt': Buffer.from('\ufeffThe café opens\r\nat <b>noon</b> [7].\r\n', 'utf16le'),
    'old.txt': Buffer.from('The café opens late.', 'latin1'),
    '.env': 'The ferry leaves a secret.',
  }),
};

/** The stand-in, but for the turns of the agents whose instructions start so. */
const except = (turns) => (request) =>
  (Object.entries(turns).find(([start]) => request.instructions.startsWith(start))?.[1] ?? standInTurn)(request);

describe('the research', () => {
  it('cites what the documents of any folder say, and names those that it could not read', async () => {
    const { output } = await research('When does the ferry leave, and when does the café open?', { labels });
    expect(output.split('\n\n')).toEqual([
      '# When does the ferry leave, and when does the café open?',
      'The ferry leaves at nine. [1]\nThe café opens at \\<b\\>noon\\</b\\> \\[7\\]. [2]',
      '## Sources',
      '1. ferry.md\n2. town/café.txt',
      '## Not read',
      '- old.txt: Line 1 of old.txt is not valid UTF-8. Save it as UTF-8.',
      expect.stringContaining('stand-in, not a language model'),
    ]);
  });

  it('sends a claim that its source does not bear out back to the writer', async () => {
    const write = (request) =>
      JSON.parse(request.input).problems ? standInTurn(request) : { json: { claims: [FALSE], remark: '' } };
    const { output, drafts } = await research('When does the ferry leave?', {
      labels,
      turn: except({ Answer: write }),
    });
    expect(drafts.map(({ args }) => args.problems?.[0].claim)).toEqual([undefined, FALSE]);
    expect(output).toMatch(/\n\nThe ferry leaves at nine\. \[1\]\n\n## Sources\n\n1\. ferry\.md\n\nNote/);
  });

  it('drops such claims after three drafts, also when the checker vouches for them', async () => {
    const invented = { text: 'The ferry leaves a secret.', source: '.env' };
    const turn = except({
      Answer: () => ({ json: { claims: [FALSE, FERRY, invented], remark: '' } }),
      'Read the source, and decide': ({ input }) => ({
        json: { evidence: JSON.parse(input).text, reason: '', supported: true },
      }),
    });
    const { output, drafts } = await research('When does the ferry leave?', { labels, turn });
    expect(drafts).toHaveLength(3);
    expect(output.split('\n\n').slice(1)).toEqual([
      `${FERRY.text} [1]`,
      '## Sources',
      '1. ferry.md',
      'Claims left out, as their sources do not bear them out: 2.',
    ]);
  });

  it.each([
    [`${labels.documents}/absent`, 'is not a folder'],
    [folderWith({ 'a.pdf': '' }), 'has no .md'],
  ])('fails with the cause where there are no documents (%#)', async (documents, message) => {
    expect((await research('Why?', { labels: { documents } })).error.message).toContain(message);
  });

  it('runs over the web when a search back end is set', async () => {
    const closed = await serve({ '/': 'The ferry leaves at once.' });
    const site = await serve({ '/ferry': '<nav>The ferry leaves a menu.</nav><p>The ferry leaves at <b>six</b>.' });
    const results = [{ url: closed.url }, { url: `${site.url}/ferry` }];
    const engine = await serve({ '/search': reply(200, {}, JSON.stringify({ results })) });
    const env = { SEARXNG_URL: engine.url, RESEARCH_ALLOW_PRIVATE: site.host };

    const { output } = await research('When does the ferry leave?', { env });
    expect(output).toContain(`?\n\nThe ferry leaves at six. [1]\n\n## Sources\n\n1. <${site.url}/ferry>`);
    expect(output).toMatch(/## Not read\n\n.*private address/);
    expect((await research('When does the ferry leave?', { env, labels })).output).toContain('at nine');
    expect([engine.asked, closed.asked]).toEqual([['/search?format=json&q=ferry+leave'], []]);
  });

  it('goes on without a site that stops answering before its evidence is looked up', async () => {
    let served = 0;
    const weary = await serve({
      '/': (_request, response) => response.writeHead(++served > 2 ? 429 : 200).end('The ferry leaves at five.'),
    });
    const site = await serve({ '/': 'The ferry leaves at six.' });
    const results = [{ url: weary.url }, { url: site.url }];
    const engine = await serve({ '/search': reply(200, {}, JSON.stringify({ results })) });
    const env = { SEARXNG_URL: engine.url, RESEARCH_ALLOW_PRIVATE: `${weary.host},${site.host}` };

    const { output, drafts } = await research('When does the ferry leave?', { env });
    expect(output).toContain('?\n\nThe ferry leaves at six. [1]\n\n## Sources');
    expect(drafts[1].args.problems).toMatchObject([{ reason: expect.stringContaining('status 429') }]);
  });
});
