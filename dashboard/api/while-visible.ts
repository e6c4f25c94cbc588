/**
 * Runs `work` whenever the page is visible, and aborts its signal when it is hidden. A browser has six connections to
 * a server for all its tabs, so a hidden tab must hold none. Gives the function that stops it.
 */
export function whileVisible(work: (signal: AbortSignal) => void): () => void {
  let controller: AbortController | undefined;
  const sync = (): void => {
    controller?.abort();
    if (document.hidden) return;
    controller = new AbortController();
    work(controller.signal);
  };
  document.addEventListener('visibilitychange', sync);
  sync();
  return () => {
    document.removeEventListener('visibilitychange', sync);
    controller?.abort();
  };
}

export const delay = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
