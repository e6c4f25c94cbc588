import { z } from 'zod';
import type { ErrorInfo } from '../../../contracts/errors.js';

export const rpcRequestSchema = z.object({
  jsonrpc: z.literal('2.0'),
  id: z.union([z.string(), z.number(), z.null()]),
  method: z.string(),
  params: z.unknown().optional(),
});

export type RpcId = z.infer<typeof rpcRequestSchema>['id'];

const codes = {
  PARSE_ERROR: -32700,
  INVALID_REQUEST: -32600,
  METHOD_NOT_FOUND: -32601,
  INVALID_PARAMS: -32602,
  INTERNAL_ERROR: -32603,
  TASK_NOT_FOUND: -32001,
  TASK_NOT_CANCELABLE: -32002,
  PUSH_NOTIFICATION_NOT_SUPPORTED: -32003,
  UNSUPPORTED_OPERATION: -32004,
  VERSION_NOT_SUPPORTED: -32009,
};

/** A refusal that A2A or JSON-RPC has a code for. It never leaves the adapter. */
export class RpcError extends Error {
  readonly reason: keyof typeof codes;

  constructor(reason: keyof typeof codes, message: string) {
    super(message);
    this.reason = reason;
  }
}

export function rpcResult(id: RpcId, result: object): object {
  return { jsonrpc: '2.0', id, result };
}

export function rpcFailure(id: RpcId, error: RpcError | ErrorInfo): object {
  const ours = !(error instanceof RpcError);
  const transient = ours && (error.code === 'internal' || error.code === 'unavailable');
  const code = ours ? codes[transient ? 'INTERNAL_ERROR' : 'INVALID_PARAMS'] : codes[error.reason];
  const info = ours
    ? { reason: error.code.toUpperCase(), domain: 'runtree' }
    : { reason: error.reason, domain: 'a2a-protocol.org' };
  const data = [{ '@type': 'type.googleapis.com/google.rpc.ErrorInfo', ...info }];
  return { jsonrpc: '2.0', id, error: { code, message: error.message, data } };
}
