import type { Json } from 'runtree/client';

/** Reads what a person typed into the field called `name`. */
export function parseJson(text: string, name: string): Json {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error(`${name}: this is not valid JSON. ${cause instanceof Error ? cause.message : ''}`, { cause });
  }
}
