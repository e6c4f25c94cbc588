import { randomUUID } from 'node:crypto';
import type { Bus } from '../../bus/bus.js';
import type { RunEvent } from '../../contracts/events.js';

/** A new tree, with makers of its events. The bus reads little of an event, so they hold little. */
export function newTree() {
  const rootId = randomUUID();
  let seq = 0;
  const envelope = { rootId, sessionId: null, agent: 'a', at: '2026-01-01T00:00:00.000Z' };
  return {
    rootId,
    delta: (runId: string, text: string, type = 'assistant_reply') =>
      ({ type, runId, ...envelope, data: { step: 1, attempt: 1, offset: 0, text } }) as RunEvent,
    logged: (runId: string, type: string, data = {}) => ({ type, runId, ...envelope, seq: ++seq, data }) as RunEvent,
  };
}

/** Subscribes, and collects what arrives. */
export async function follow(bus: Bus, rootId: string) {
  const seen: RunEvent[] = [];
  const subscription = bus.subscribe(rootId, (events) => seen.push(...events));
  await subscription.ready;
  return { seen, close: subscription.close };
}

export function recordingLogger() {
  const lines: { level: string; message: string; reason?: string }[] = [];
  const method = (level: string) => (fields, message) =>
    void lines.push(message ? { level, message, ...fields } : { level, message: fields });
  const logger = {
    lines,
    debug: method('debug'),
    info: method('info'),
    warn: method('warn'),
    error: method('error'),
    child: () => logger,
  };
  return logger;
}
