import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyReply } from 'fastify';
import { type ErrorCode, type ErrorInfo, errorInfo, RuntreeError } from '../contracts/errors.js';
import { isJsonObject } from '../contracts/json.js';
import type { Logger } from '../contracts/logger.js';
import { limits, overLimit } from './limits.js';

const statuses: Partial<Record<ErrorCode, number>> = {
  invalid_request: 400,
  guard_blocked: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  session_busy: 409,
  run_ended: 409,
  await_closed: 409,
  idempotency_conflict: 409,
  too_large: 413,
  rate_limited: 429,
  tenant_limit: 429,
  unavailable: 503,
};

/** Fastify's own complaints about a request, in our terms. */
function fromFastify(thrown: unknown): RuntreeError | undefined {
  if (!(thrown instanceof Error && 'code' in thrown && 'statusCode' in thrown)) return undefined;
  if (thrown.code === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    return overLimit(
      'bodyBytes',
      `The body is over the limit of ${limits.bodyBytes / 2 ** 20} MiB. Send less at once.`,
    );
  }
  const fromRequest = String(thrown.code).startsWith('FST_') || thrown.code === 'ECONNRESET';
  return fromRequest && Number(thrown.statusCode) < 500
    ? new RuntreeError('invalid_request', thrown.message)
    : undefined;
}

/** What a caller is told of a failure. An unexpected one is logged instead, since its text may hold anything. */
export function explain(thrown: unknown, logger: Logger): { status: number; error: ErrorInfo } {
  const known = thrown instanceof RuntreeError ? thrown : fromFastify(thrown);
  const status = known && statuses[known.code];
  if (known && status) return { status, error: known.toJSON() };
  logger.error({ err: thrown }, 'A request failed unexpectedly');
  return { status: 500, error: errorInfo('internal', "The request failed inside runtree. The server's log says why.") };
}

function secondsToWait({ details }: ErrorInfo): number {
  const ms = isJsonObject(details) && typeof details.retryAfterMs === 'number' ? details.retryAfterMs : 0;
  return Math.max(1, Math.ceil(ms / 1000));
}

export function sendError(reply: FastifyReply, thrown: unknown, logger: Logger): void {
  const { method, routeOptions } = reply.request;
  const { status, error } = explain(thrown, logger.child({ method, route: routeOptions.url }));
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (status === 503 || error.code === 'rate_limited') reply.header('retry-after', secondsToWait(error));
  // Closing on a client that is still sending resets the connection, and the client would never see this answer.
  if (status === 413) reply.removeHeader('connection');
  reply.code(status).type('application/json; charset=utf-8').send({ error });
}

/** Answers what Node could not read as an HTTP request. */
export function refuseConnection({ code }: { code: string }, socket: Socket): void {
  if (code === 'ECONNRESET' || !socket.writable) return void socket.destroy();
  const [status, error] =
    code === 'HPE_HEADER_OVERFLOW'
      ? [431, errorInfo('too_large', "The URL and headers are over Node's limit, which is 16 KiB by default.")]
      : code === 'ERR_HTTP_REQUEST_TIMEOUT'
        ? [408, errorInfo('invalid_request', 'The request did not arrive in time.')]
        : [400, errorInfo('invalid_request', 'The request is not valid HTTP/1.1.')];
  const body = JSON.stringify({ error });
  const headers = `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\nConnection: close`;
  socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`);
  socket.destroySoon();
}
