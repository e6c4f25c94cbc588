// Pictures of every view, in both themes and at phone width: jiti scripts/dashboard-screenshots.ts [folder]
// With --readme it makes docs/images/dashboard.png instead.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import type { Page } from 'playwright-core';
import type { Client, RunStatus, StartRequest } from '../client/index.js';
import { demo } from './dashboard-demo.js';
import { fillRegistry } from './dashboard-demo-registry.js';
import { onStage } from './dashboard-stage.js';

const { values, positionals } = parseArgs({ options: { readme: { type: 'boolean' } }, allowPositionals: true });
const folder = positionals[0] ?? join('.runtree', 'screenshots');

const SIZES = { wide: { width: 1_360, height: 760 }, phone: { width: 390, height: 760 } };

async function reach(client: Client, status: RunStatus, request: StartRequest): Promise<string> {
  const { id } = await client.runs.start(request);
  for (let run = await client.runs.get(id); run.status !== status; run = await client.runs.get(id)) {
    if (run.endedAt) throw new Error(`The run of ${run.agent} is ${run.status}, not ${status}: ${run.error?.message}`);
    await sleep(100);
  }
  return id;
}

async function shoot(page: Page, url: string, ready: string, path: string): Promise<void> {
  await page.goto('about:blank');
  await page.goto(url);
  await page.getByText(ready).filter({ visible: true }).first().waitFor();
  await page.screenshot({ path });
}

await onStage(demo, async ({ url, lockedUrl, client, browser }) => {
  const waiting = await reach(client, 'waiting', {
    agent: 'incident',
    input: 'Checkout has been slow since 14:05. Find out why.',
  });
  if (values.readme) {
    const page = await browser.newPage({ viewport: { width: 1_360, height: 720 }, deviceScaleFactor: 1.5 });
    await sleep(1_500);
    return shoot(page, `${url}/#/runs/${waiting}`, 'Approve', join('docs', 'images', 'dashboard.png'));
  }

  const running = await reach(client, 'running', { agent: 'incident', input: 'The order queue is growing.' });
  const failed = await reach(client, 'failed', { agent: 'helpdesk', input: 'How do I rotate a key?' });
  await reach(client, 'completed', { agent: 'helpdesk', input: 'Which environments do we have?', sessionId: 'access' });
  await reach(client, 'waiting', { agent: 'helpdesk', input: 'I need access.', sessionId: 'access' });
  const services = ['gateway', 'checkout', 'pricing'];
  const flow = await reach(client, 'completed', { agent: 'update', input: { services } });
  await fillRegistry(client);
  const search = (await client.runs.tree(waiting)).children[4]?.id;

  const views = [
    ['runs', `${url}/#/runs`, 'Which environments'],
    ['runs-empty', `${url}/#/runs?status=paused`, 'No runs match'],
    ['run-waiting', `${url}/#/runs/${waiting}`, 'Approve'],
    ['run-child', `${url}/#/runs/${search}`, 'Attempt 1 failed'],
    ['run-live', `${url}/#/runs/${(await client.runs.tree(running)).children[1]?.id}`, 'Latency is'],
    ['run-failed', `${url}/#/runs/${failed}`, 'refused the API key'],
    ['run-missing', `${url}/#/runs/none`, 'could not be shown'],
    ['run-flow', `${url}/#/runs/${flow}`, 'pass 2'],
    ['inbox', `${url}/#/inbox`, 'Approve'],
    ['agent', `${url}/#/agents/analyst`, 'New run'],
    ['chat', `${url}/#/agents/helpdesk/chat?session=access`, 'Which one'],
    ['registry', `${url}/#/registry`, 'Invoices'],
    ['registry-none', `${url}/#/registry?q=weather`, 'No toolsets match'],
    ['toolset', `${url}/#/registry/billing`, 'Instances'],
    ['usage', `${url}/#/usage?days=7`, 'Today'],
    ['sign-in', lockedUrl, 'API key'],
  ] as const;
  for (const [size, viewport] of Object.entries(SIZES)) {
    for (const colorScheme of ['light', 'dark'] as const) {
      const page = await browser.newPage({ viewport, colorScheme, isMobile: size === 'phone' });
      const file = (name: string): string => join(folder, `${name}-${size}-${colorScheme}.png`);
      for (const [name, address, ready] of views) await shoot(page, address, ready, file(name));
      await page.goto(`${url}/#/registry/billing`);
      await page.getByText('needs approval').click();
      await page.screenshot({ path: file('toolset-tool') });
      if (size === 'phone') {
        await page.goto(`${url}/#/runs/${waiting}`);
        await page.getByRole('button', { name: 'Tree' }).click();
        await page.screenshot({ path: file('run-tree') });
      }
      await page.close();
    }
  }
  console.log(`The pictures are in ${folder}`);
});
