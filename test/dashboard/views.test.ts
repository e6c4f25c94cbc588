import { expect, it } from 'vitest';
import { createClient } from '../../client/index.js';
import { describeWith } from '../support/services.js';
import { button, expectAccessible, seesStatus, transcript } from './browser.js';
import { call, useDesk } from './desk.js';

describeWith(['temporal', 'redis', 'postgres'], "the dashboard's views", () => {
  const { stack, open, openPage } = useDesk();

  it('asks for a key, refuses a wrong one, keeps the right one out of URLs, and forgets it', async () => {
    const page = await openPage(stack.url, { expected: /status of 401/ });
    const urls: string[] = [];
    page.on('request', (request) => urls.push(request.url()));
    await page.getByLabel('API key').fill('wrong');
    await button(page, 'Sign in').click();
    await page.getByRole('alert').waitFor();
    await expectAccessible(page);

    await page.getByLabel('API key').fill(stack.key);
    await button(page, 'Sign in').click();
    await page.getByRole('heading', { name: 'Runs', exact: true }).waitFor();
    expect([...urls, page.url(), await page.evaluate(() => JSON.stringify(localStorage))].join()).not.toContain(
      stack.key,
    );
    await button(page, 'Sign out').click();
    await page.reload();
    await page.getByLabel('API key').waitFor();
  });

  it('lists runs as they start, keeps filters in the URL, and opens a row at its transcript', async () => {
    const page = await open('runs');
    await page.getByText('No runs yet').waitFor();
    const usage = { inputTokens: 1_000_000, outputTokens: 250_000 };
    await stack.start([{ text: 'All is well.', usage }]);
    await stack.start([{ error: { status: 400 } }]);
    await page.getByRole('row', { name: /failed.*clerk/i }).waitFor();
    await page.getByRole('row', { name: /completed.*clerk.*\$1\.50/i }).waitFor();
    await expectAccessible(page);

    await page.getByLabel('Status').selectOption('completed');
    await page.reload();
    await expect.poll(() => page.locator('tbody tr').count()).toBe(1);
    await page.locator('tbody tr').click();
    await transcript(page).getByText('All is well.').waitFor();
  });

  it("charts a tenant's cost by agent and model", async () => {
    const client = await stack.clientOf('spender');
    const input = stack.play({ text: 'Done.', usage: { inputTokens: 2_000_000, outputTokens: 0 } });
    await client.runs.result((await client.runs.start({ agent: 'clerk', input })).id);
    const page = await open('usage', { key: await stack.keyOf('spender') });
    await page.getByRole('row', { name: /^clerk .*2M \$2\.00$/ }).waitFor();
    await page.getByRole('row', { name: /^scripted:model .*2M \$2\.00$/ }).waitFor();
    await page.getByLabel('Measure').selectOption('tokens');
    await page.locator('.chart').getByRole('img', { name: /: 2M$/ }).waitFor();
    await expectAccessible(page);
  });

  it('edits, denies and answers from the inbox, on a phone', async () => {
    const toolCalls = [
      { name: 'kit_refund', args: { amount: 500 } },
      { name: 'kit_refund', args: { amount: 900 } },
      { name: 'ask_user', args: { question: 'Which size?', choices: ['small', 'large'] } },
      { name: 'kit_lookup', args: {} },
    ];
    const { id } = await stack.start([{ toolCalls }, 'Done.']);
    const page = await open('inbox', { viewport: { width: 360, height: 700 }, isMobile: true });
    await page.getByText('4 waiting').waitFor();
    await expectAccessible(page);
    expect(await page.evaluate(() => [innerWidth, document.querySelector('main').scrollWidth])).toEqual([360, 360]);

    const card = (text: string) => page.locator('.await', { hasText: text });
    await card('500').getByRole('button', { name: 'Edit' }).click();
    await page.getByLabel('Arguments').fill('{ amount');
    await button(page, 'Approve with edits').click();
    await page.getByText('Arguments: this is not valid JSON').waitFor();
    await page.getByLabel('Arguments').fill('{ "amount": 50 }');
    await button(page, 'Approve with edits').click();
    // The cards move up when one goes, which would take a button from under the pointer.
    await page.getByText('3 waiting').waitFor();
    await card('900').getByRole('button', { name: 'Deny' }).click();
    await page.getByLabel('Reason').fill('Too much');
    await button(page, 'Deny the call').click();
    await page.getByText('2 waiting').waitFor();
    await button(page, 'large').click();
    await page.getByLabel('The result, as JSON').fill('{ "total": 7 }');
    await page.keyboard.press('Enter');
    await page.getByText('Nothing waits for you').waitFor();

    await stack.client.runs.result(id);
    expect(stack.model.requests.at(-1).results).toMatchObject([
      { refunded: 50 },
      { error: { message: expect.stringContaining('Too much') } },
      { answer: 'large' },
      { total: 7 },
    ]);
  });

  it("starts a run from the form of an agent's schema", async () => {
    const order = stack.play({ json: { refund: true } });
    const page = await open('agents/judge');
    await page.getByLabel('order').fill(order);
    await expectAccessible(page);
    await button(page, 'Start run').click();
    await seesStatus(page, 'completed');
    expect((await stack.client.runs.list()).runs[0]).toMatchObject({ input: { order }, output: { refund: true } });
  });

  it('holds a chat in one session, which a reload finds again', async () => {
    const page = await open('agents/clerk/chat');
    const say = async (...replies) => {
      await expect.poll(() => page.getByLabel('Message clerk').inputValue()).toBe('');
      await page.getByLabel('Message clerk').fill(stack.play(...replies));
      await page.keyboard.press('Enter');
    };
    await say('Good morning.');
    await page.getByText('Good morning.').waitFor();
    await say(call('ask_user', { question: 'Your name?' }), 'Thank you.');
    await page.getByLabel('Your answer').fill('A customer');
    await expectAccessible(page);
    await button(page, 'Answer').click();
    await page.getByText('Thank you.').waitFor();
    expect(JSON.stringify(stack.model.requests.at(-1).messages)).toContain('Good morning.');

    await page.reload();
    await expect.poll(() => page.locator('.markdown').allInnerTexts()).toEqual(['Good morning.', 'Thank you.']);
  });

  it("lists and searches the registry, and shows a toolset's versions, instances and schemas", async () => {
    const key = await stack.keyOf('publisher');
    const page = await open('registry', { key });
    await page.getByText('The registry is empty').waitFor();

    const { registry } = createClient({ url: stack.url, apiKey: key });
    const args = { type: 'object', properties: { invoiceId: { type: 'string' } } };
    const publish = (name: string, version: string, description: string) =>
      registry.lease({
        toolset: { name, version, tools: [{ name: 'act', description, args }] },
        url: `${stack.url}/${name}`,
        ttl: '5m',
      });
    await registry.release((await publish('billing', '1.0.0', 'Refunds an invoice')).id);
    await publish('billing', '2.0.0', 'Refunds <img src=x> an invoice');
    await publish('weather', '1.0.0', 'Gives a forecast');
    await page.getByRole('searchbox').pressSequentially('refunds');
    const rows = async () =>
      (await page.locator('tbody tr').allInnerTexts()).map((row) => row.replace(/\s+/g, ' ').trim());
    await expect
      .poll(async () => (await rows()).sort())
      .toEqual(['Healthy billing 2.0.0 Published here 1 1', 'Unhealthy billing 1.0.0 Published here 1 0']);
    expect(page.url()).toContain('#/registry?q=refunds');

    await page.getByRole('row', { name: '2.0.0' }).click();
    await page.getByText(`${stack.url}/billing`).waitFor();
    await page.getByText('Refunds <img src=x> an invoice').click();
    await page.getByText('"invoiceId": {"type": "string"}').waitFor();
    await expectAccessible(page);
    await page.getByLabel('Version').selectOption('1.0.0');
    await page.getByText('None, so agents are not offered this version.').waitFor();
  });

  it('serves nothing from outside its assets', async () => {
    for (const file of ['missing.js', '..%2Findex.html', '..%2F..%2Fcli%2Fbin.js']) {
      expect(await stack.request('GET', `/assets/${file}`)).toMatchObject({
        status: 404,
        body: { error: { code: 'not_found' } },
      });
    }
  });
});
