// Stands where runtree's worker does: it publishes deltas to Redis, in frames like runtree's.
import { Redis } from 'ioredis';
import { obey, setting } from '../commands.js';
import { emitDeltas } from './deltas.js';

const redis = new Redis(setting('REDIS_URL'));

const producer = {
  async produce(runId: string, deltas: number): Promise<void> {
    const envelope = { type: 'assistant_reply', runId, rootId: runId, sessionId: null, agent: 'signer' };
    const publish = (frame: object): Promise<number> => redis.publish('relay', JSON.stringify(frame));
    let offset = 0;
    await emitDeltas(deltas, (text) => {
      void publish({ ...envelope, at: new Date().toISOString(), data: { step: 2, attempt: 1, offset, text } });
      offset += text.length;
    });
    await publish({ op: 'end', runId });
  },
};

export type Producer = typeof producer;

obey(producer);
console.log('ready');
