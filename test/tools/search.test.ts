import { expect, test } from 'vitest';
import { agent, tool, toolset } from '../../dsl/index.js';
import { rankOffers } from '../../tools/rank-offers.js';
import { build } from '../dsl/support.js';
import { calls } from '../support/harness.js';
import { openLead, outcomes } from './support.js';

const described = {
  createInvoice: 'Bill a customer',
  list_entries: 'Show the ledger of a customer',
  refund: 'Give money back for an invoice',
  weather: '查询天气',
  ...Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`report${index}`, 'Make a report for a customer'])),
};
const office = toolset('office', {
  tools: Object.fromEntries(
    Object.entries(described).map(([name, description]) => [
      name,
      tool({ description, tags: name === 'refund' ? ['money'] : [] }),
    ]),
  ),
});
const tools = { office: Object.fromEntries(Object.keys(described).map((name) => [name, () => name])) };
const { offers } = build(agent('lead', { instructions: 'Go', uses: [office] })).agents.get('lead');
const search = (query) => ['search_tools', { query }];

test.each([
  ['creating invoices for a customer', 'office.createInvoice'],
  ['ledger entry', 'office.list_entries'],
  ['天气', 'office.weather'],
  ['a report: office_report17', 'office.report17'],
  ['zebra', undefined],
])('the search for %j puts %s first', (query, id) => {
  expect(rankOffers(offers, query)[0]?.target.id).toBe(id);
});

test('found tools are appended from the next turn on, and stay when their search has left the window', async () => {
  const lead = { toolSearch: { limit: 1, always: ['office.weather'] }, policy: { history: { keepTurns: 1 } } };
  const script = [
    calls(search('refund'), 'office_refund'),
    calls(search('create invoice')),
    calls(search('refund')),
    calls('office_createInvoice'),
  ];
  const next = () => script.shift() ?? 'Done';
  const { run, model } = await openLead([office], Array(9).fill(next), { lead, tools });
  const results = outcomes(await run('lead', 'Go', { sessionId: 'chat' }));
  expect(results).toMatchObject([
    { tools: [{ name: 'office_refund' }] },
    { code: 'unknown_tool' },
    {},
    {},
    'createInvoice',
  ]);

  await run('lead', 'Again', { sessionId: 'chat' });
  await run('lead');
  const all = ['office_weather', 'search_tools', 'office_refund', 'office_createInvoice'];
  expect(model.requests.map((request) => request.tools)).toEqual(
    [2, 3, 4, 4, 4, 4, 2].map((count) => all.slice(0, count)),
  );
});

test('a denied tool is not found', async () => {
  const { run } = await openLead([office], [calls(search('refund'))], { lead: { toolSearch: true }, tools });
  expect(outcomes(await run('lead', 'Go', { policy: { denyTags: ['money'] } }))[0].tools).toEqual([]);
});

test('at most 100 found tools are offered, and the newest stay', async () => {
  const named = (from) => search(Array.from({ length: 50 }, (_, index) => `report${from + index}`).join(' '));
  const replies = [0, 50, 100].map((from) => calls(named(from)));
  const { run, model } = await openLead([office], replies, { lead: { toolSearch: { limit: 50 } }, tools });
  await run('lead');
  expect(model.requests[3].tools.slice(1)).toEqual(
    Array.from({ length: 100 }, (_, index) => `office_report${50 + index}`),
  );
});
