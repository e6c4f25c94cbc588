import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { Client as OldClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as OldTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished } from 'vitest';

export const CLIENTS = ['SDK 1', 'SDK 2 on 2025-11-25', 'SDK 2 on 2026-07-28'] as const;

export const INFO = { name: 'test', version: '1' };

export const newClient = (kind) =>
  kind === 'SDK 1'
    ? new OldClient(INFO)
    : new Client(INFO, {
        versionNegotiation: { mode: kind.endsWith('2026-07-28') ? { pin: '2026-07-28' } : 'legacy' },
      });

export async function connect(kind, url, key, options = {}) {
  const client = newClient(kind);
  const Transport = kind === 'SDK 1' ? OldTransport : StreamableHTTPClientTransport;
  const requestInit = { headers: { authorization: `Bearer ${key}` } };
  const transport = new Transport(new URL(`${url}/mcp`), { requestInit, ...options });
  onTestFinished(() => client.close());
  await client.connect(transport);
  return { ...(await drive(client)), transport };
}

/** Lists first, as only then does a client hold results to their output schemas. */
export async function drive(client) {
  const { tools } = await client.listTools();
  const call = (name, args = {}, { meta, ...options } = {}) => {
    const params = { name, arguments: args, ...(meta && { _meta: meta }) };
    return client instanceof OldClient ? client.callTool(params, undefined, options) : client.callTool(params, options);
  };

  /** A call in flight, with its progress. */
  function begin(name, args) {
    const controller = new AbortController();
    const progress = [];
    const result = call(name, args, { signal: controller.signal, onprogress: (note) => progress.push(note) });
    result.catch(() => {});
    const said = () => progress.map(({ message }) => message).join('\n');
    const sees = async (pattern) => {
      await expect.poll(said, { timeout: 30_000 }).toMatch(pattern);
      return pattern.exec(said())[1];
    };
    return {
      result,
      progress,
      sees,
      cancel: () => controller.abort(),
      runId: () => sees(/Run (run_\w+)/),
      awaitId: () => sees(/\((await_\w+)\)/),
    };
  }
  return { client, tools, call, begin };
}

export const textOf = (result) => result.content.map(({ text }) => text).join('');

export const runIdOf = (result) => result._meta['runtree/runId'];
