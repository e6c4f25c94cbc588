import type { RunEvent } from '../../contracts/events.js';

const encoded = new WeakMap<RunEvent, Buffer>();

/** The event's JSON. Viewers of a tree share event objects, so each is serialised once for all of them. */
export function eventJson(event: RunEvent): Buffer {
  let json = encoded.get(event);
  if (!json) {
    json = Buffer.from(JSON.stringify(event));
    encoded.set(event, json);
  }
  return json;
}
