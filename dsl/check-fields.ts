// The options of a tool that name fields of its arguments or its result.
import type { JsonObject } from '../contracts/json.js';
import type { Place } from './problems.js';
import { type Form, formAllows, formsOf, own, partsAt, tableOf } from './schema/json-schema.js';

function missing(field: string, schema: JsonObject, of: string): string {
  const known = new Set(formsOf(schema, schema).flatMap((form) => form.flatMap(fieldNames)));
  return `\`${of}\` has no field "${field}". It has: ${[...known].join(', ') || 'none'}`;
}

const fieldNames = (part: JsonObject): string[] => Object.keys(tableOf(part.properties));

export function checkInjected(fields: readonly string[], args: JsonObject, place: Place): void {
  const forms = formsOf(args, args);
  for (const field of fields) {
    const declaring = forms.filter((form) => form.some((part) => own(part.properties, field) !== undefined));
    const takesText = (form: Form): boolean => formsAt(form, field, args).some((inner) => formAllows(inner, 'string'));
    if (declaring.length === 0) place.at(field).report(missing(field, args, 'args'));
    else if (declaring.length < forms.length) place.at(field).report('Every option of the union needs this field');
    else if (!declaring.every(takesText)) place.at(field).report('An injected value is text, so use a string field');
  }
}

export function checkUiOnly(fields: readonly string[], returns: JsonObject, place: Place): void {
  for (const field of fields) if (!mayHold(returns, [field])) place.report(missing(field, returns, 'returns'));
}

export function checkHint(template: string, schema: JsonObject, of: 'args' | 'returns', place: Place): void {
  for (const [, path = ''] of template.matchAll(/\{([^{}]+)\}/g))
    if (!mayHold(schema, path.split('.'))) place.report(missing(path, schema, of));
}

function mayHold(schema: JsonObject, path: readonly string[]): boolean {
  const reached = path.reduce(
    (forms, step) => forms.flatMap((form) => formsAt(form, step, schema)),
    formsOf(schema, schema),
  );
  return reached.length > 0;
}

function formsAt(form: Form, step: string, root: JsonObject): Form[] {
  const isArray = formAllows(form, 'array');
  if (isArray && formAllows(form, 'object')) return [[]];
  if (isArray && step === 'length') return [[{ type: 'integer' }]];
  const allOf = partsAt(form, isArray && /^\d+$/.test(step) ? Number(step) : step);
  return allOf.length === 0 ? [] : formsOf({ allOf }, root);
}
