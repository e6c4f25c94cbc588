import axe from 'axe-core';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../scripts/chromium.js';

type PageOptions = BrowserContextOptions & {
  /** Chromium logs every request that fails. These are the failures that the test brings about. */
  expected?: RegExp;
};

/** One Chromium for a suite. A test fails if its page logs an error, breaks its policy, or calls another origin. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  return async function openPage(url: string, { expected, ...options }: PageOptions = {}) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, reducedMotion: 'reduce', ...options });
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(String(error)));
    page.on('dialog', (dialog) => problems.push(`dialog: ${dialog.message()}`));
    page.on('console', (message) => {
      if (message.type() === 'error' && !expected?.test(message.text())) problems.push(message.text());
    });
    page.on('request', (request) => {
      if (new URL(request.url()).origin !== new URL(url).origin) problems.push(`request: ${request.url()}`);
    });
    await page.addInitScript(() =>
      addEventListener('securitypolicyviolation', (event) => console.error(`policy: ${event.violatedDirective}`)),
    );
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

export const transcript = (page: Page) => page.getByRole('region', { name: 'Transcript' });

export const seesStatus = (page: Page, status: string) => page.locator('.badge', { hasText: status }).waitFor();

/** Each row of the tree, as its level, status and name. */
export function treeRows(page: Page) {
  return page.getByRole('treeitem').evaluateAll((rows) =>
    rows.map((row) => {
      const [status, name] = [row.querySelector('[role=img]').ariaLabel, row.querySelector('b, code').textContent];
      return `${row.ariaLevel} ${status} ${name}`;
    }),
  );
}

/** Looks for serious and critical findings, in both themes. */
export async function expectAccessible(page: Page) {
  if (!(await page.evaluate('window.axe !== undefined'))) await page.evaluate(axe.source);
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    // Only colours differ between the themes.
    const options = { resultTypes: ['violations'], ...(colorScheme === 'dark' && { runOnly: ['color-contrast'] }) };
    const { violations } = await page.evaluate<axe.AxeResults>(`axe.run(${JSON.stringify(options)})`);
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${colorScheme} ${id}: ${html}`))).toEqual([]);
  }
}
