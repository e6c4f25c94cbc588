import { type RefCallback, useCallback } from 'react';

const NEAR_PX = 48;

/** For a scrolling element with one child: keeps its end in view as it grows, unless the reader has scrolled away. */
export function useStickToEnd(enabled: boolean): RefCallback<HTMLElement> {
  return useCallback(
    (scroller) => {
      if (!enabled || !scroller?.firstElementChild) return undefined;
      let height = 0;
      const observer = new ResizeObserver(() => {
        const wasAtEnd = scroller.scrollTop + scroller.clientHeight >= height - NEAR_PX;
        height = scroller.scrollHeight;
        if (wasAtEnd) scroller.scrollTop = height;
      });
      observer.observe(scroller.firstElementChild);
      return () => observer.disconnect();
    },
    [enabled],
  );
}
