import { RuntreeError } from '../../contracts/errors.js';
import type { App, ServerContext } from '../context.js';
import { SocketSession } from '../socket-session.js';
import { noContent } from './responses.js';

export function addSocketRoute(app: App, context: ServerContext): void {
  app.route({
    method: 'GET',
    url: '/v1/ws',
    config: { access: 'read', keyInFrame: true },
    schema: {
      operationId: 'openSocket',
      summary: 'Follow many runs on one WebSocket; the key may come in the first frame instead',
      response: { 101: noContent },
    },
    wsHandler: (socket, request) => void new SocketSession(socket, request, context),
    handler() {
      const remedy = 'Connect with a WebSocket client, and let proxies pass the Upgrade header.';
      throw new RuntreeError('invalid_request', `/v1/ws is a WebSocket. ${remedy}`);
    },
  });
}
