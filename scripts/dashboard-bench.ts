// How fast the dashboard opens and scrolls a tree of over 1,000 runs and 20,000 events: jiti scripts/dashboard-bench.ts
import { cpus, loadavg } from 'node:os';
import type { Page } from 'playwright-core';
import { agent, tool, toolset, z } from '../dsl/index.js';
import { scriptedModel } from '../testing/index.js';
import { onStage } from './dashboard-stage.js';

const WIDTHS = [20, 49];
const OPENINGS = 5;
const OPEN_LIMIT_MS = 2_000;
/** A 95th percentile within this is 60 frames a second, give or take the timer's jitter. */
const FRAME_LIMIT_MS = 20;

const files = toolset('files', {
  tools: { read: tool({ description: 'Reads a file', args: z.object({ path: z.string() }) }) },
});
const input = z.object({ depth: z.number(), name: z.string() });
const node = agent('node', { description: 'A node', instructions: 'Branch.', input, uses: () => [node, files] });

const model = scriptedModel((request) => {
  model.requests.length = 0;
  const { depth, name } = input.parse(JSON.parse(request.input));
  const width = WIDTHS[depth];
  if (width && request.turn === 1) {
    const args = (index: number): object => ({ depth: depth + 1, name: `${name}/${index}` });
    return { toolCalls: Array.from({ length: width }, (_, index) => ({ name: 'node', args: args(index) })) };
  }
  if (width || request.turn > 3) return `I have **finished** with \`${name}\`.`;
  const paths = request.turn === 1 ? ['index.ts', 'README.md'] : [`part-${request.turn}.ts`];
  return { text: 'I will read on.', toolCalls: paths.map((path) => ({ name: 'files_read', args: { path } })) };
});

// The two page scripts are text, because this folder is compiled without the DOM's types.

/** Gives the time since navigation at which a frame with the whole tree has been painted. */
const whenPainted = (runs: string): string => `window.painted = new Promise((resolve) => {
  const check = () => {
    const whole = document.querySelector('[role=treeitem]') && document.querySelector('.tally')?.textContent.startsWith('${runs} ');
    requestAnimationFrame(whole ? () => resolve(performance.now()) : check);
  };
  check();
})`;

/** Scrolls to the end at three rows a frame, and gives the time of each frame. */
const SCROLL = `new Promise((resolve) => {
  const tree = document.querySelector('[role=tree]');
  const times = [];
  const step = (now) => {
    times.push(now);
    const before = tree.scrollTop;
    tree.scrollTop += 84;
    if (tree.scrollTop > before) requestAnimationFrame(step);
    else resolve(times.slice(1).map((time, index) => time - times[index]));
  };
  requestAnimationFrame(step);
})`;

function percentile(values: number[], share: number): number {
  const value = values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
  return Math.round((value ?? Number.NaN) * 10) / 10;
}

const config = {
  design: [node],
  models: { default: { model, price: { input: 3, output: 15 } } },
  tools: { files: { read: () => 'A line of the file.\n'.repeat(10) } },
};

await onStage(config, async ({ url, client, browser }) => {
  const { id } = await client.runs.start({ agent: 'node', input: { depth: 0, name: 'root' } });
  await client.runs.result(id);
  let [runs, events] = [0, 0];
  for await (const { type } of client.runs.follow(id)) {
    events++;
    if (type === 'run_start') runs++;
  }

  // Each page has a context of its own, and so an empty cache.
  const openMs: number[] = [];
  const open = async (): Promise<Page> => {
    const page = await browser.newPage({ viewport: { width: 1_440, height: 900 } });
    await page.addInitScript(whenPainted(runs.toLocaleString('en')));
    await page.goto(`${url}/#/runs/${id}`);
    openMs.push(Math.round(await page.evaluate<number>('window.painted')));
    return page;
  };
  for (let count = 1; count < OPENINGS; count++) await (await open()).close();
  const page = await open();
  const frames = await page.evaluate<number[]>(SCROLL);
  const lastRow = await page.getByRole('treeitem').last().getAttribute('data-index');

  const frameMs = { median: percentile(frames, 0.5), p95: percentile(frames, 0.95), worst: percentile(frames, 1) };
  const whole = runs >= 1_000 && events >= 20_000 && Number(lastRow) === runs - 1;
  const passed = whole && percentile(openMs, 0.5) <= OPEN_LIMIT_MS && frameMs.p95 <= FRAME_LIMIT_MS;
  const machine = { cpu: cpus()[0]?.model, cores: cpus().length, load: loadavg()[0], chromium: browser.version() };
  console.log(JSON.stringify({ passed, runs, events, openMs, frames: frames.length, frameMs, machine }, null, 2));
  process.exitCode = passed ? 0 : 1;
});
