import { writeFile } from 'node:fs/promises';
import { Session } from 'node:inspector/promises';

type Post = (method: string) => Promise<unknown>;

/** Profiles the main thread and each worker thread, where Temporal runs workflows. Gives the function that saves them. */
export async function startProfiler(): Promise<(prefix: string) => Promise<void>> {
  const session = new Session();
  session.connect();
  const threads = new Map<string, Post>([['main', async (method) => session.post(method)]]);
  const replies = new Map<number, (result: unknown) => void>();

  session.on('NodeWorker.receivedMessageFromWorker', ({ params }) => {
    const { id, result } = JSON.parse(params.message);
    replies.get(id)?.(result);
  });
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
    const post: Post = (method) =>
      new Promise((resolve, reject) => {
        const id = replies.size + 1;
        replies.set(id, resolve);
        const message = JSON.stringify({ id, method });
        session.post('NodeWorker.sendMessageToWorker', { sessionId, message }).catch(reject);
      });
    threads.set(`thread-${workerInfo.workerId}`, post);
  });
  await session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });

  const profiled = [...threads];
  for (const [, post] of profiled) {
    await post('Profiler.enable');
    await post('Profiler.start');
  }
  return async (prefix) => {
    for (const [name, post] of profiled) {
      const { profile } = (await post('Profiler.stop')) as { profile: unknown };
      await writeFile(`${prefix}.${name}.cpuprofile`, JSON.stringify(profile));
    }
    session.disconnect();
  };
}
