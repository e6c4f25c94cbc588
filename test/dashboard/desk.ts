import type { BrowserContextOptions } from 'playwright-core';
import { useStack } from '../server/stack.js';
import { useBrowser } from './browser.js';

export const call = (name: string, args: object) => ({ toolCalls: [{ name, args }] });

/** The HTTP tests' design on real services, with pages that are signed in to it. */
export function useDesk(options: Parameters<typeof useStack>[0] = {}) {
  const stack = useStack({ real: true, ...options });
  const openPage = useBrowser();

  async function open(view: string, options: BrowserContextOptions & { key?: string; url?: string } = {}) {
    const { key = stack.key, url = stack.url, ...rest } = options;
    const page = await openPage(`${url}/#/${view}`, { expected: /status of 401/, ...rest });
    await page.getByLabel('API key').fill(key);
    await page.keyboard.press('Enter');
    await page.getByRole('navigation', { name: 'Sections' }).waitFor();
    return page;
  }
  return { stack, open, openPage };
}
