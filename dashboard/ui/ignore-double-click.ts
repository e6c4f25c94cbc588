import type { MouseEvent } from 'react';

/**
 * For `onClickCapture`. The first click can put another button under the pointer, such as the next card's Approve, and
 * the second must not press it.
 */
export function ignoreDoubleClick(event: MouseEvent): void {
  if (event.detail < 2) return;
  event.preventDefault();
  event.stopPropagation();
}
