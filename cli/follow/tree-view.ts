import { createLogUpdate } from 'log-update';
import type { LiveTree } from '../../contracts/fold.js';
import { beforeWriting } from '../output/terminal.js';
import { drawTree } from './draw-tree.js';
import type { View } from './view.js';

const FRAME_MS = 80;
// For the cursor's line, and the command that was typed.
const SPARE_ROWS = 2;

/** Redraws the tree in place. What has scrolled off cannot be erased, so a live frame always fits the screen. */
export function treeView(tree: LiveTree): View {
  const screen = process.stdout;
  // Hiding the cursor would install signal handlers that fight with ours.
  const update = createLogUpdate(screen, { showCursor: true });
  let timer: NodeJS.Timeout | undefined;

  const frame = (height: number): string =>
    drawTree(tree, { width: screen.columns || 80, height, now: Date.now(), color: screen.hasColors() }).join('\n');
  const redraw = (): void => {
    if (tree.root) update(frame(Math.max(3, (screen.rows || 24) - SPARE_ROWS)));
  };
  const start = (): void => {
    timer = setInterval(redraw, FRAME_MS);
    beforeWriting(update.clear);
  };
  const stop = (): void => {
    clearInterval(timer);
    beforeWriting(undefined);
  };

  start();
  return {
    show() {},
    suspend() {
      stop();
      redraw();
      update.done();
      return start;
    },
    end() {
      stop();
      update.clear();
      if (tree.root) screen.write(`${frame(Number.POSITIVE_INFINITY)}\n`);
    },
  };
}
