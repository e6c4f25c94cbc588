import { expect, it } from 'vitest';
import { agent, flow, tool, z } from '../../dsl/index.js';
import { heldReply } from '../server/shop.js';
import { describeWith } from '../support/services.js';
import { button, expectAccessible, seesStatus, transcript, treeRows } from './browser.js';
import { call, useDesk } from './desk.js';

const ready = agent('ready', { planner: 'ready' });
const digest = flow('digest', {
  input: z.object({ pages: z.array(z.string()) }),
  nodes: {
    read: { use: ready, map: 'input.pages', next: 'check' },
    check: {
      use: tool({ description: 'Asks outside', returns: z.object({ ok: z.boolean() }), external: true }),
      input: {},
      route: { on: 'check.ok', to: { true: [], false: 'check' } },
      maxHops: 3,
    },
  },
  result: 'read',
});

describeWith(['temporal', 'redis', 'postgres'], "a run's page", () => {
  const { stack, open } = useDesk({
    configure: (config) => ({
      ...config,
      design: [...config.design, digest],
      planners: { ready: ({ input }) => ({ answer: `${input.length} characters` }) },
    }),
  });

  it('grows as children start and text streams, and is the same after a reload in mid-sentence', async () => {
    const child = heldReply('The order is ', '**late**', ', by a day.');
    const lead = heldReply('I will ask.', '');
    const message = stack.play({ chunks: child.chunks, reasoning: 'Check the dates.' });
    const { id } = await stack.start([{ chunks: lead.chunks, ...call('clerk', { message }) }, 'Done.']);
    const page = await open(`runs/${id}`);
    await transcript(page).getByText('I will ask.').waitFor();
    expect(await treeRows(page)).toEqual(['1 running clerk']);

    lead.proceed();
    await page.getByRole('treeitem', { level: 2 }).click();
    await transcript(page).getByText('The order is').waitFor();
    await transcript(page).getByText('Check the dates.').waitFor();
    child.proceed();
    await page.locator('strong', { hasText: 'late' }).waitFor();

    await page.reload();
    await transcript(page).getByText('The order is late', { exact: true }).waitFor();
    expect(await treeRows(page)).toEqual(['1 running clerk', '2 running clerk']);
    child.proceed();
    await seesStatus(page, 'completed');
    expect(await page.locator('.markdown').allInnerTexts()).toEqual(['The order is late, by a day.']);
  });

  it('shows hostile text as text', async () => {
    const markup = '<img src=x onerror=alert(1)><script>alert(2)</script>';
    const text = [
      `Before ${markup} &copy; after`,
      '[run](javascript:alert(3)) [data](data:text/html,x) [api](/v1/runs) [safe](https://example.invalid/)',
      `![pixel](${stack.url}/pixel.png)`,
    ].join('\n\n');
    const echo = call('kit_echo', { value: `${markup}\u202e` });
    const { id } = await stack.start([{ text, reasoning: markup, ...echo }, 'Done.'], { labels: { note: markup } });
    await stack.client.runs.result(id);
    const page = await open(`runs/${id}`);
    await transcript(page).getByText('Thoughts').click();
    await transcript(page).getByText('kit.echo').click();

    await page.getByText(`Before ${markup} © after`).waitFor();
    await page.getByText(`"value": "${markup}\\u202e"`).waitFor();
    await transcript(page).getByText(markup, { exact: true }).waitFor();
    expect(await page.locator('#app').locator('img, script').count()).toBe(0);
    expect(await page.locator('.markdown a').evaluateAll((links) => links.map(({ href }) => href))).toEqual([
      'https://example.invalid/',
      `${stack.url}/pixel.png`,
    ]);
    const policy = (await fetch(stack.url)).headers.get('content-security-policy');
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(policy).not.toMatch(/unsafe|\*|http/);
  });

  it('shows retries and cost against the budget, and loads a large result on demand', async () => {
    const usage = { inputTokens: 100_000, outputTokens: 50_000 };
    const replies = [
      { error: { status: 500, message: 'Overheated' } },
      { ...call('kit_fill', { size: 70_000 }), usage },
    ];
    const { id } = await stack.start([...replies, { text: 'Done.', usage }], { policy: { budget: { usd: 1 } } });
    await stack.client.runs.result(id);
    const page = await open(`runs/${id}`);
    await transcript(page)
      .getByText(/Attempt 1 failed.*Overheated/)
      .waitFor();
    await page.getByText('$0.40 of $1.00').waitFor();
    await page.getByRole('img', { name: '40% of the budget' }).waitFor();

    await page.getByRole('treeitem', { name: 'kit.fill' }).click();
    await button(page, 'Load all 69 KiB').click();
    await expect.poll(async () => (await page.locator('pre').last().innerText()).length).toBe(70_000);
    await expectAccessible(page);
  });

  it('is walked with the keyboard, and gives each node a link of its own and one to Temporal', async () => {
    const message = stack.play(call('kit_echo', { value: 'deep down' }), 'Found.');
    const { id } = await stack.start([call('clerk', { message }), 'Done.']);
    await stack.client.runs.result(id);
    const { url } = await stack.serve({ temporalUiUrl: 'http://127.0.0.1:8233' });
    const page = await open(`runs/${id}`, { url });

    await page.getByRole('tree').focus();
    for (const key of ['ArrowDown', 'ArrowRight', 'ArrowDown']) await page.keyboard.press(key);
    await page.getByRole('treeitem', { name: 'kit.echo', selected: true }).waitFor();
    await page.reload();
    await page.getByRole('treeitem', { name: 'kit.echo', selected: true }).waitFor();
    await transcript(page).getByText('{"value": "deep down"}').waitFor();
    const [child] = (await stack.client.runs.tree(id)).children;
    expect(await page.getByRole('link', { name: 'Temporal' }).getAttribute('href')).toBe(
      `http://127.0.0.1:8233/namespaces/default/workflows/${child.id}`,
    );
  });

  it("names a flow's nodes through a fan-out and a loop, and offers no messages", async () => {
    // The first step's parts are large, so its nodes' names have to be fetched.
    const { id } = await stack.client.runs.start({ agent: 'digest', input: { pages: ['short', 'x'.repeat(70_000)] } });
    const page = await open(`runs/${id}`);
    const labels = () => page.getByRole('tree').locator('.label').allTextContents();
    await page.getByLabel('The result, as JSON').fill('{ "ok": false }');
    expect(await page.getByLabel('Message digest').count()).toBe(0);
    await page.keyboard.press('Enter');
    await transcript(page).getByText('pass 2').waitFor();
    await page.getByLabel('The result, as JSON').fill('{ "ok": true }');
    await page.keyboard.press('Enter');
    await seesStatus(page, 'completed');

    await expect
      .poll(labels)
      .toEqual([
        expect.stringMatching(/^digest flow /),
        'read 1 of 2 ready: short',
        expect.stringMatching(/^read 2 of 2 ready: /),
        'check → ok: false',
        'check pass 2 → ok: true',
      ]);
    const told = await transcript(page).innerText();
    expect(told.match(/Step \d/g)).toEqual(['Step 1', 'Step 2', 'Step 3']);
    expect(told).toContain('["5 characters","70000 characters"]');
    expect(told).not.toMatch(/turn|model|thought/i);
    expect(await page.getByRole('treeitem', { level: 1 }).locator('[data-span=model]').count()).toBe(0);

    await page.getByRole('treeitem', { name: '1 of 2' }).click();
    await transcript(page).getByText('planner ready').waitFor();
    await transcript(page).getByRole('link', { name: 'digest' }).click();
    await button(page, 'Fork from step 3').click();
    await button(page, 'Start the fork').click();
    await seesStatus(page, 'waiting');
    await transcript(page).getByText('pass 2').waitFor();
  });

  it('pauses, takes a message, resumes, cancels and forks', async () => {
    const first = heldReply('Looking.', '');
    const { id } = await stack.start([
      { chunks: first.chunks, ...call('kit_echo', { value: 1 }) },
      call('kit_refund', { amount: 5 }),
      'A second try.',
    ]);
    const page = await open(`runs/${id}`);
    await transcript(page).getByText('Looking.').waitFor();
    await button(page, 'Pause').click();
    await seesStatus(page, 'paused');
    first.proceed();
    await page.getByLabel('Message clerk').fill('Be quick.');
    await page.keyboard.press('Enter');
    await expect.poll(() => page.getByLabel('Message clerk').inputValue()).toBe('');
    await button(page, 'Resume').click();
    await seesStatus(page, 'waiting');
    await page.locator('.bubble', { hasText: 'Be quick.' }).waitFor();

    await button(page, 'Cancel').dblclick();
    expect((await stack.client.runs.get(id)).status).toBe('waiting');
    await button(page, 'Cancel the run').click();
    await seesStatus(page, 'canceled');

    await button(page, 'Fork from turn 2').click();
    await button(page, 'Start the fork').click();
    await transcript(page).getByText('A second try.').waitFor();
    expect((await stack.client.runs.list()).runs[0].forkOf).toEqual({ runId: id, step: 2 });
  });
});
