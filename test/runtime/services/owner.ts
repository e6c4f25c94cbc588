// Owns a set of services, as `runtree dev` does. It prints their ids, and leaves them running on SIGINT.
import { provideServices } from '../../../runtime/services/index.js';

process.on('SIGINT', () => console.log('draining'));
const { env, temporal, redis } = await provideServices({ dataDir: process.argv[2], ui: false });
console.log(JSON.stringify({ env, pids: [temporal?.pid, redis?.pid] }));
