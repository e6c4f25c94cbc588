// Stands where `runtree serve` does: it hands each message from Redis to every socket, unread.
import { Redis } from 'ioredis';
import { WebSocketServer } from 'ws';
import { setting } from '../commands.js';

const redis = new Redis(setting('REDIS_URL'));
await redis.subscribe('relay');

const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () => {
  const address = server.address();
  if (address && typeof address === 'object') console.log(`listening on http://127.0.0.1:${address.port}`);
});
server.on('connection', (socket) => socket.once('message', () => socket.send('{"op":"subscribed"}')));
redis.on('messageBuffer', (_channel, message) => {
  for (const socket of server.clients) socket.send(message, { binary: false });
});
