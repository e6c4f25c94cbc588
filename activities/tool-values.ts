import { isJsonObject, type Json, type JsonObject } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import type { InjectSource } from '../dsl/definitions.js';
import type { ToolSpec } from '../dsl/design.js';
import type { RunRecord } from '../store/records.js';
import type { ToolSuccess } from '../store/writes/tool-step.js';

/** Sets the injected arguments. Whatever the model or an approver gave for them is dropped. */
export function withInjected(tool: ToolSpec, args: Json, run: RunRecord): Json {
  if (!isJsonObject(args)) return args;
  const injected = Object.entries(tool.inject).flatMap(([key, source]): [string, Json][] => {
    const value = injectedValue(source, run);
    return value === null ? [] : [[key, value]];
  });
  return { ...withoutInjected(tool, args), ...Object.fromEntries(injected) };
}

export function withoutInjected(tool: ToolSpec, args: Json): JsonObject {
  return Object.fromEntries(Object.entries(args ?? {}).filter(([key]) => !Object.hasOwn(tool.inject, key)));
}

function injectedValue(source: InjectSource, run: RunRecord): string | null {
  if (source === 'runId') return run.id;
  if (source === 'sessionId' || source === 'tenant') return run[source];
  return new Map(Object.entries(run.spec.labels)).get(source.slice('labels.'.length)) ?? null;
}

/** Parts a valid result into what the model sees and what only subscribers do. */
export function toSuccess(tool: ToolSpec, whole: Json): ToolSuccess {
  const hint = fillHint(tool.display.result, whole);
  const rest = { endsRun: tool.endsRun, ...(hint && { hint }) };
  if (tool.uiOnly.length === 0 || !isJsonObject(whole)) return { result: whole, ...rest };
  const fields = (forUi: boolean): Json =>
    Object.fromEntries(Object.entries(whole).filter(([key]) => tool.uiOnly.includes(key) === forUi));
  return { result: fields(false), ui: fields(true), ...rest };
}

/** Replaces each `{path.to.field}` by that field of the value. */
export function fillHint(template: string | undefined, value: Json): string | undefined {
  return template?.replace(/\{([^{}]+)\}/g, (_, path: string) => {
    const field = path.split('.').reduce<Json | undefined>(fieldOf, value) ?? '';
    return shorten(typeof field === 'string' ? field : JSON.stringify(field), 200);
  });
}

export function fieldOf(value: Json | undefined, key: string): Json | undefined {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
}
