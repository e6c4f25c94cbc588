// Preloaded into every process that the harness starts, so that `runtree serve` and `worker` run unchanged.
import { isMainThread } from 'node:worker_threads';
import { obey } from './commands.js';

let stopProfiler: ((prefix: string) => Promise<void>) | undefined;

const probe = {
  /** CPU time is that of all threads, native ones included. */
  usage(): { cpuMs: number; rssMb: number; peakRssMb: number } {
    const { user, system } = process.cpuUsage();
    const peakRssMb = (process.resourceUsage().maxRSS * 1_024) / 1e6;
    return { cpuMs: (user + system) / 1e3, rssMb: process.memoryUsage.rss() / 1e6, peakRssMb };
  },
  async startProfile(): Promise<void> {
    stopProfiler = await (await import('./profiler.js')).startProfiler();
  },
  saveProfile: async (prefix: string): Promise<void> => stopProfiler?.(prefix),
};

export type Probe = typeof probe;

if (isMainThread) {
  obey(probe);
  // The harness has died. An orderly exit could wait for servers that went with it.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}
