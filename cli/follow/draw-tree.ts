import { styleText } from 'node:util';
import type { LiveTree } from '../../contracts/fold.js';
import { type Row, treeRows } from './tree-rows.js';

export interface Screen {
  width: number;
  /** The most lines to give, at least 3. */
  height: number;
  now: number;
  color: boolean;
}

type Style = 'bold' | 'dim' | 'cyan' | 'green' | 'red' | 'yellow';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

/** `keep` orders what stays on a screen that is too short: the higher, the longer. */
const LOOKS: Record<Row['status'], { mark?: string; style: Style; keep: number }> = {
  completed: { mark: '✓', style: 'green', keep: 0 },
  canceled: { mark: '×', style: 'yellow', keep: 0 },
  failed: { mark: '✗', style: 'red', keep: 1 },
  queued: { mark: '·', style: 'dim', keep: 2 },
  speaking: { mark: '›', style: 'dim', keep: 3 },
  running: { style: 'cyan', keep: 3 },
  paused: { mark: '‖', style: 'yellow', keep: 3 },
  waiting: { mark: '?', style: 'yellow', keep: 4 },
};

/** The tree as lines that fit the screen, none of which wraps. */
export function drawTree(tree: LiveTree, screen: Screen): string[] {
  const rows = treeRows(tree, screen.now);
  if (rows.length <= screen.height) return rows.map((row) => drawRow(row, screen));

  const shown = choose(rows, screen.height - 1);
  const hidden = rows.filter((row) => !shown.has(row));
  const ended = hidden.filter((row) => LOOKS[row.status].keep <= LOOKS.failed.keep).length;
  const footer = cut(`… ${hidden.length} more, ${ended} of them ended`, screen.width - 1);
  return [...rows.filter((row) => shown.has(row)).map((row) => drawRow(row, screen)), paint('dim', footer, screen)];
}

// Of ended rows the newest are kept; of live ones the first, so that a row's parent is there too.
function choose(rows: Row[], room: number): Set<Row> {
  const rank = (row: Row, at: number): number => {
    const { keep } = LOOKS[row.status];
    return at === 0 ? Number.MAX_VALUE : keep + (keep <= LOOKS.failed.keep ? at : rows.length - at) / rows.length;
  };
  const ranked = rows.map((row, at) => ({ row, rank: rank(row, at) })).sort((a, b) => b.rank - a.rank);
  return new Set(ranked.slice(0, room).map(({ row }) => row));
}

function drawRow(row: Row, screen: Screen): string {
  const { mark = SPINNER.charAt((screen.now / 80) % SPINNER.length), style } = LOOKS[row.status];
  const { name, detail } = row.text();
  let room = screen.width - 1;
  const put = (text: string, look: Style, keep: 'start' | 'end' = 'start'): string => {
    const fitted = cut(text, room, keep);
    room -= widthOf(fitted);
    return paint(look, fitted, screen);
  };
  return [
    put(row.prefix, 'dim'),
    put(`${mark} `, style),
    put(name && `${name} `, 'bold'),
    put(detail, 'dim', row.status === 'speaking' ? 'end' : 'start'),
  ].join('');
}

const paint = (style: Style, text: string, { color }: Screen): string =>
  color && text ? styleText(style, text) : text;

// Errs on the wide side, which only makes a line shorter than it could be.
const WIDE = /[\u1100-\u115f\u2329\u232a\u2e80-\u{10ffff}\p{Extended_Pictographic}]/u;

const widthOf = (text: string): number => [...text].reduce((width, one) => width + (WIDE.test(one) ? 2 : 1), 0);

function cut(text: string, width: number, keep: 'start' | 'end' = 'start'): string {
  if (widthOf(text) <= width) return text;
  if (width < 1) return '';
  const characters = keep === 'start' ? [...text] : [...text].reverse();
  let room = width - 1;
  const kept = characters.filter((one) => {
    room -= widthOf(one);
    return room >= 0;
  });
  return keep === 'start' ? `${kept.join('')}…` : `…${kept.reverse().join('')}`;
}
