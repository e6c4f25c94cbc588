import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { killLeftovers, sharedServices, startDev } from '../cli/processes.js';
import { copyOfExample, folderWith, installed } from '../example/audited-project.js';
import { describeWith } from '../support/services.js';
import { button, expectAccessible, seesStatus, transcript, treeRows, useBrowser } from './browser.js';

describeWith(['temporal', 'redis'], 'the example in the dashboard', () => {
  const openPage = useBrowser();
  afterEach(killLeftovers);

  it('is started, watched and approved, through a reload and a restart of the server', async () => {
    const place = { cwd: copyOfExample(), env: sharedServices() };
    const shop = folderWith({
      'package.json': { name: 'shop', type: 'module', dependencies: { sound: '^1.0.0', old: '^2.0.0' } },
      ...installed('sound'),
      ...installed('old'),
    });
    cpSync(shop, place.cwd, { recursive: true });
    const dev = await startDev(place, '--port', '0');
    const page = await openPage(dev.url, { expected: /net::ERR_(CONNECTION|INCOMPLETE|EMPTY)|status of 503/ });

    await page.getByRole('link', { name: 'Start one from an agent' }).click();
    await page.getByRole('link', { name: /^audit/ }).click();
    await button(page, 'Start run').click();
    await seesStatus(page, 'waiting');
    const waiting = [
      '1 waiting audit',
      '2 completed project.dependencies',
      '2 completed inspector',
      '2 completed inspector',
      '2 waiting report.write',
    ];
    await expect.poll(() => treeRows(page)).toEqual(waiting);
    await button(page, 'approval of report.write').waitFor();
    const told = await transcript(page).innerText();
    expect(told).toContain('outside the range ^2.0.0');
    await expectAccessible(page);

    await page.reload();
    await expect.poll(() => treeRows(page)).toEqual(waiting);
    await page.getByRole('treeitem', { name: /inspector\s*old/ }).click();
    await transcript(page).getByText('packages.describe').waitFor();

    await dev.stop();
    await page.getByText('Reconnecting to the server').waitFor();
    expect(await treeRows(page)).toEqual(waiting);
    await startDev(place, '--port', new URL(dev.url).port);
    await page.getByText('Reconnecting to the server').waitFor({ state: 'hidden' });

    const id = /runs\/([^?]+)/.exec(page.url())[1];
    const report = join(place.cwd, '.runtree', 'reports', `${id}.md`);
    expect(existsSync(report)).toBe(false);
    await button(page, 'approval of report.write').click();
    await button(page, 'Approve').click();
    await seesStatus(page, 'completed');
    await transcript(page).getByText('stand-in, not by a language model').last().waitFor();
    expect(await treeRows(page)).toEqual(waiting.map((row) => row.replace('waiting', 'completed')));
    expect(readFileSync(report, 'utf8')).toContain('Audited 2 dependencies of shop');
  });
});
